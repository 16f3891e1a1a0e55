"""What a column's heading says about its part in the experiment."""

import re

# Words that add nothing to a heading, as in `patient id` or GEO's `description 2`.
_FILLERS = re.compile(r"id|ids|identifier|no|nr|num|number|code|name|label|sheet|ch|of|\d+")
_INDIVIDUAL = re.compile(
    r"(donor|patient|subject|subj|individual|indiv|participant|volunteer|person|animal|mouse|mice"
    r"|rat|pig|cow|sheep|dog|monkey|bird|fish|plant|tree|specimen|biosample|sample|case)s?(id)?|pid"
)
_HOUSING = re.compile(
    r"(litter|dam|mother|family|twin|pair|cage|pen|tank|aquarium|pond|colony|hive|clutch|brood|pot|plot)s?(id)?"
)
_ENCLOSURE = re.compile(r"(cage|pen|tank|aquarium|pond|pot)s?(id)?")
_BATCH = re.compile(r"batch|flowcell|plate|date|kit|instrument|sequencer|lab|centre|center")
_PART = re.compile(r"tissue|organ|region|site|part|side|fraction")
_BOOKKEEPING = re.compile(
    r"(bio(logical)?|tech(nical)?)?(rep|repl|replicate|repeat)s?|batch|lane|run|flowcell|plate|well"
    r"|barcode|index|library|libraries|kit|instrument|platform|sequencer|operator|technician|date|dob"
    r"|project|experiment|study|series|accession|gsm|srr|title|description|notes?|comments?|remarks?"
    r"|colou?rs?|col|pch|shape|files?|filename|fastq|bam|path|url|md5|qc|rin|reads|depth|bases|bytes"
    r"|spots|layout|strandedness|version|datastore|consent|order|flag|outlier|centre|center|sizefactor"
    r"|lab|laboratory|facility"
)
_TIME = re.compile(
    r"time(point)?s?|tp|(second|minute|hour|day|week|month)s?|min|hrs?|h|[dh]p[fi]|zt|ct|visit"
)
_DOSE = re.compile(r"dose|dosage|concentration|conc|moi|temperature|[munµ]m")
_EXPERIMENTAL = re.compile(
    r"group|condition|treatment|treated|genotype|strain|diagnosis|disease|status|state|infection"
    r"|stimulation|stimulus|drug|diet|stage|tissue|region|phenotype|type|agent|exposure"
)
_SEX = re.compile(r"sex|gender")
_INBORN = re.compile(r"sex|gender|genotype|strain|species|breed|arm|cohort|diagnosis|response")


def words(heading: str) -> list[str]:
    """In lower case, without fillers: `PatientID` gives `patient`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][A-Za-z])", " ", heading)
    found = re.findall(r"[^\W\d_]+|\d+", spaced.casefold())
    return [word for word in found if not _FILLERS.fullmatch(word)]


def _has_word(heading: str, pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, words(heading)))


def _ends_in(heading: str, pattern: re.Pattern[str]) -> bool:
    """The last word says what a column holds: `donor age` holds ages, and `source donor` donors."""
    return any(map(pattern.fullmatch, words(heading)[-1:]))


def names_individuals(heading: str) -> bool:
    return _ends_in(heading, _INDIVIDUAL)


def names_donors(heading: str) -> bool:
    """Individuals, or the litters, tanks and the like that several of them share."""
    return names_individuals(heading) or _ends_in(heading, _HOUSING)


def is_enclosure(heading: str) -> bool:
    return _ends_in(heading, _ENCLOSURE)


def is_batch(heading: str) -> bool:
    return _has_word(heading, _BATCH)


def is_part(heading: str) -> bool:
    """Whether it says from which part of a body or plant a sample came."""
    return _ends_in(heading, _PART)


def is_dose(heading: str) -> bool:
    return _has_word(heading, _DOSE)


def is_bookkeeping(heading: str) -> bool:
    """Whether the column tells how samples were named or processed, and not what was done to them."""
    if _ends_in(heading, _EXPERIMENTAL) and not _has_word(heading, re.compile("library|run|file")):
        return False
    return not words(heading) or _has_word(heading, _BOOKKEEPING)


def numbers_technical_replicates(heading: str) -> bool:
    return bool(
        re.fullmatch(r"tech(nical)?(rep|repl|replicate|duplicate)?s?", "".join(words(heading)))
    )


def numbers_replicates(heading: str) -> bool:
    return bool(re.fullmatch(r"(bio(logical)?)?(rep|repl|replicate)s?", "".join(words(heading))))


def is_time_or_dose(heading: str) -> bool:
    return _has_word(heading, _TIME) or is_dose(heading)


def is_experimental(heading: str) -> bool:
    return _has_word(heading, _EXPERIMENTAL) or is_time_or_dose(heading)


def is_sex(heading: str) -> bool:
    return _ends_in(heading, _SEX)


def is_inborn(heading: str) -> bool:
    """Whether one animal or plant can have only one value of it."""
    return _ends_in(heading, _INBORN)
