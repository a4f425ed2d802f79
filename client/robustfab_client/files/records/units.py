"""Units of time, as headers and cells spell them."""

MINUTE, HOUR, DAY = 60, 3600, 86400
NAMES = {1: "seconds", MINUTE: "minutes", HOUR: "hours", DAY: "days"}
SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek"), 1),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "minuten"), MINUTE),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), HOUR),
    **dict.fromkeys(("d", "day", "days"), DAY),
}
# Headers that say how to read 4:30, and the seconds in its last part.
CLOCKS = {
    **dict.fromkeys(("m:ss", "mm:ss", "min:sec", "h:mm:ss", "hh:mm:ss"), 1),
    **dict.fromkeys(("h:mm", "hh:mm"), MINUTE),
}
