"""Names and outlines for warnings that are told apart by place."""

from datetime import timedelta

RED, ORANGE, WATCH = "Strong Wind Warning - Red", "Strong Wind Warning - Orange", "Strong Wind Watch"
RED_RAIN, HOUR = "Heavy Rain Warning - Red", timedelta(hours=1)
NORTH = {"area": "North plains", "polygons": ["-43.0,171.9 -43.0,172.7 -43.6,172.05 -43.5,171.3"]}
SOUTH = {"area": "South plains", "polygons": ["-43.5,171.3 -43.6,172.05 -44.2,171.4 -44.0,170.7"]}
