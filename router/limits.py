"""How much of anything is accepted. Each limit is far above real use; docs/limits.md gives the real figures."""

DOCUMENT_BYTES = 4 * 2**20
UPLOAD_BYTES = 2 * 2**20
ATTACHMENT_BYTES = 10 * 2**20
UNPACKED_BYTES = 32 * 2**20
BOUNDARY_BYTES = 200 * 2**20  # official ones come at full resolution
NESTING = 40
XML_ELEMENTS = 50_000
FEED_ENTRIES = 500
POLYGONS = 200
POLYGON_POINTS = 20_000
POLYGON_CROSSINGS = 20_000
TEXT_CHARACTERS = 100_000
TABLE_ROWS = 20_000
TABLE_COLUMNS = 100
REQUESTS_PER_MINUTE = 1_200
