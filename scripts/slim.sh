#!/bin/sh
# Takes out of the image's virtual environment what the router never loads. Compiled .pyc files stay, since with a
# read-only root every start would otherwise compile them again.
set -eu
cd "$1"/lib/python3*/site-packages

# The libraries' own tests, type stubs, and what their extensions were compiled from.
find . -type d \( -name tests -o -name test \) -prune -exec rm -r {} +
find . -type f -regextype posix-extended -regex '.*\.(pyi|pyx|pxd|pxi|c|h|cpp|a|po)' -delete
rm -r numpy/f2py numpy/testing sqlalchemy/testing alembic/testing

# Maps are drawn as PNG, and no other kind of picture is read.
rm PIL/_avif.* PIL/_webp.* PIL/_imagingcms.* pillow.libs/libavif-* pillow.libs/liblcms2-* pillow.libs/libwebp*mux-*

# Debugging symbols. An extension that links a bundled library has been patched, and stripping could corrupt it.
find . -name '*.so' -not -path '*.libs/*' | while read -r extension; do
  readelf --dynamic "$extension" | grep -q 'PATH' || strip --strip-unneeded "$extension"
done

# Everything of ours, and what it loads only when needed, must still import.
"$1"/bin/python - <<'END'
import importlib, pkgutil
import apprise, holidays, openpyxl, psycopg, router, uvloop
from PIL import ImageFont

for module in pkgutil.walk_packages(router.__path__, "router."):
    if not module.name.endswith(("__main__", "migrations.env")):
        importlib.import_module(module.name)
ImageFont.load_default(12)
assert apprise.Apprise().add("opsgenie://key/@team") and holidays.country_holidays("NZ", years=2027)
END
