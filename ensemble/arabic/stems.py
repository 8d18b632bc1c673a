"""Tells a token's stem from its clitics, for members that do not split them."""

#: Attached pronouns and the article. They can be longer than the stem, as in بهم.
NEVER_STEMS = frozenset(
    ["ه", "ها", "هما", "هم", "هن", "ك", "كما", "كم", "كن", "ي", "ني", "نا", "ال"]
)
