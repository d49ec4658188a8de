"""The one look that every workbook shares."""

from typing import Any

INK, BLUE, GREY, RULE = "#1F3552", "#0000FF", "#595959", "#BFC7D1"
SERIES = ("#1F5FA8", "#D9730D", "#2E8B57", "#8E44AD", "#B03A2E", "#5D6D7E", "#17A2B8", "#B8860B")
SCALE = {"type": "3_color_scale", "min_color": "#9DC3E6", "mid_color": "#FFFFFF", "max_color": "#F4B183"}
RISING_SCALE = {"type": "2_color_scale", "min_color": "#FFFFFF", "max_color": "#F4B183"}
BARS = {"type": "data_bar", "bar_color": "#9DC3E6", "bar_negative_color": "#F4B183", "bar_solid": True}
GOOD = {"bg_color": "#D5EDD5", "font_color": "#1E6B1E"}
BAD = {"bg_color": "#F8D0CC", "font_color": "#9C1C0F"}
AXIS, FILLED = {"bg_color": "#E8ECF1"}, {"bg_color": "#FFFDE7"}

PERCENT, FINE_PERCENT, PRICE, FINE = "0.00%", "0.000%", "#,##0.000", "0.0000"
YEARS, TENTHS, WHOLE, MONEY, DATE, PLAIN, TINY = "0.00", "0.0", "0", "#,##0", "yyyy-mm-dd", "General", "0.00E+00"
AXIS_PERCENT = "0.0#%"
EXERCISE = '"now";;"wait"'
SIGNED = "+0.0;-0.0;0.0"
RATE_OR_NUMBER = "[<1]0.000%;0.0##"
"""For a quote that may be a rate, or else a price or a number of basis points."""
DATE_OR_NUMBER = "[>9999]yyyy-mm-dd;General"

_BOX = {"border": 1, "border_color": "#E3E0C8"}
ROLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, "font_color": INK},
    "heading": {"bold": True, "font_size": 12, "font_color": INK, "bottom": 1, "bottom_color": INK},
    "note": {"font_color": GREY, "italic": True, "text_wrap": True, "valign": "top"},
    "aside": {"font_color": GREY, "indent": 1},
    "text": {"text_wrap": True, "valign": "top"},
    "label": {"align": "left"},
    "header": {
        "bold": True,
        "font_color": "#FFFFFF",
        "bg_color": INK,
        "align": "right",
        "text_wrap": True,
        "valign": "vcenter",
    },
    "axis": {"bold": True, "align": "right", **AXIS},
    "bare_axis": {"bold": True, "align": "right"},
    "input": {"font_color": BLUE, "align": "right", **FILLED, **_BOX},
    "spare": {"font_color": BLUE, "align": "right"},
    "total": {"bold": True, "align": "right", **AXIS},
    "caution": {"font_color": BAD["font_color"], "text_wrap": True, "valign": "top"},
    "warning": {"font_color": BAD["font_color"], "bold": True},
    "source": {"font_color": BLUE, "text_wrap": True, "valign": "top", **FILLED},
    "formula": {"font_color": "#000000", "align": "right"},
    "fixed": {"font_color": GREY, "align": "right"},
    "status": {"bold": True, "align": "center"},
}
