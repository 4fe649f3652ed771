"""The kinds of resource. They stand apart so that the command line can name them without loading NumPy."""

KINDS = ("generator", "adn", "line")
KIND_PLURALS = {"generator": "generators", "adn": "ADNs", "line": "lines"}
GROUP = "group"
"""The kind of a chance constraint that several resources share."""
ADN_RESERVE = "adn_reserve"
"""The ADNs' reserve rows, which may have a ρ apart from that of the ADNs' bounds."""
LIMIT_WORDS = {
    "reserve_up": "up-reserve",
    "reserve_down": "down-reserve",
    "p_min": "lower power bound",
    "p_max": "upper power bound",
    "e_min": "lower energy bound",
    "e_max": "upper energy bound",
    **dict.fromkeys(("rating", "rating_forward", "rating_backward"), "rating"),
    "outage": "rating after an outage",
}
