"""The markup of an outlook's page."""

PAGE = """<h1>Severe Weather Outlook</h1><p>Issued: 9:30am Tuesday 2 Mar 2027</p>
<h3>Valid Thursday 04-Mar-2027</h3><p>A front crosses the North Island. {thursday}</p>
<h3>Valid Friday 05-Mar-2027</h3><p>There is minimal risk of severe weather.</p>
<p>Low confidence: a 20% likelihood for Wellington.</p>
<h1>Thunderstorm Outlook</h1><h3>Valid to Midnight Tuesday 2 Mar 2027</h3><p>No thunderstorms are expected.</p>
<p>Severe Thunderstorm Criteria</p>"""
