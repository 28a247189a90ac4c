"""What a life table's headings and titles say that a column holds, from their `words_of`."""

import re

from ledger.intake.mortality.found import (
    IMPROVEMENT,
    LAPSES,
    MORTALITY,
    UNLABELLED,
    sex_in,
    years_in,
)

AGE = re.compile(
    r"x|(exact |attained |single |vollendetes |integer )?"
    r"(ages?|alter|altersjahr|edad|eta|idade|leeftijd|alder|wiek|vek)"
    r"( ?\(.*\)| x| in \w+| years| (last|nearest) birthday| exact| group| interval|,.*| ?[/\\] ?\w+){0,3}"
)
YEAR = re.compile(
    r"(calendar |ref )?(years?|period|date|time|time period|jahr|annee|anno|ano|jaar|periodo)"
)
SEX = re.compile(r"sex|gender|geschlecht|sexe|sexo|sesso|geslacht")
_Q = re.compile(
    r"(?<![a-z])[n1]?q ?(x|y|\( ?[xy] ?\))?(?![a-z0-9])|^mortality$|probdeath|"
    r"probabilit\w+ (of |de |di )?(dying|death|deces|mort|muerte)|death probabilit|"
    r"mortality (rate|probabilit)|rate of mortality|"
    r"sterbewahrscheinlich|quotients? de mortalite|sterftekans|riesgo de muerte|dodsrisk"
)
_ABOUT_Q = re.compile(
    r"\bm\.e\.|\bs\.?e\b|margin|error|\bci\b|confidence|lower|upper|variance|\blog|\bln\b"
)
SCALED = re.compile(r"\b1[ ,.]?000|\b10+[ ,.]?000|thousand|mille\b|‰|\bmil\b")
_RATE = re.compile(r"rates?|value|obs value|probability")
LIVES = re.compile(
    r"\b(employee|active|staff|annuitant|pensioner|retire|disab|beneficiar|healthy|ill.health|widow|spouse|"
    r"dependant|(non.?)?smoker|ultimate|juvenile|child|(blue|white).collar|rentner)"
)
# In order: the first that a heading or title matches is what the figures are.
_CONTENTS = {
    LAPSES: r"laps|surrender|withdrawal|persistency|turnover",
    IMPROVEMENT: r"improvement|projection scale|reduction factor",
    "central death rates (m), not probabilities (q)": r"^n?m ?\(?x\)?$|central|death rates \(",
    "exposures to risk": r"exposure|^population|population size",
    "counts of deaths": r"\bdeaths\b|^d ?\(?x\)?$",
    "counts of survivors": r"survivors|^l ?\(?x\)?$",
    "survival probabilities": r"survival|^p ?\(?x?\)?$",
    "life expectancies": r"expectan|^e ?\(?x\)?$",
}


def content_of(words: str) -> str | None:
    return next(
        (
            content
            for content, pattern in _CONTENTS.items()
            if re.search(pattern, words)
        ),
        None,
    )


def is_q(words: str) -> bool:
    return len(words) < 100 and bool(_Q.search(words)) and not _ABOUT_Q.search(words)


def says_whose(heading: str) -> bool:
    """Whether it is just a year or a sex, as over one of several columns of rates."""
    return bool(years_in(heading) or (sex_in(heading) and len(heading.split()) < 3))


def column_content(stack: list[str], over: list[str], title: str) -> str | None:
    own = next(filter(None, map(content_of, stack)), None)
    if (
        own not in (LAPSES, IMPROVEMENT)
        and any(map(is_q, stack))
        and not any(map(_ABOUT_Q.search, stack))
    ):
        return (
            LAPSES
            if content_of(title) == LAPSES
            else own
            if own and own.startswith("central")
            else MORTALITY
        )
    if own:
        return own
    if (
        _RATE.fullmatch(stack[-1])
        or says_whose(stack[-1])
        or (LIVES.search(stack[-1]) and not _ABOUT_Q.search(stack[-1]))
    ):
        spanning = next(filter(None, map(content_of, over)), None)
        if spanning or any(map(is_q, over)):
            return spanning or MORTALITY
        named = content_of(title)
        return (
            MORTALITY
            if is_q(title[:99]) and named not in (LAPSES, IMPROVEMENT)
            else named or UNLABELLED
        )
    return None
