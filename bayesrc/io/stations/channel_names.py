"""What a channel's code, or failing that its file's name, says of its direction."""

import re

_WORDS = {
    "Z": "UD UP VERT VERTICAL",
    "N": "NS NORTH",
    "E": "EW EAST",
    "R": "RAD RADIAL",
    "T": "TRAN TRANS TRANSV TRANSVER TANG",
}
_LETTER_OF = {word: letter for letter, words in _WORDS.items() for word in words.split()}


def split_code(code: str) -> tuple[str, str]:
    """The sensor's part of a channel code, and the component's letter: ("BH", "Z"), or ("2", "E") for KiK-net's EW2."""
    word = re.fullmatch(r"([A-Z]+)(\d?)", re.sub(r"[-/ ]", "", code.upper()))
    if word and word[1] in _LETTER_OF:
        return word[2], _LETTER_OF[word[1]]
    return ("", "H") if len(code) == 3 and code.isdigit() else (code[:-1], code[-1:].upper())


def code_in(file_name: str) -> str:
    """For a record with no channel code: "BHZ" from "XX.A..BHZ.sac", or "R" from "A.r"."""
    parts = re.split(r"[._]+", re.sub(r"\.sac$", "", file_name, flags=re.IGNORECASE).upper())[1:]
    codes = [part for part in parts if re.fullmatch(r"[BHESLMDC][HNLXP][ZNERT12]", part)]
    codes += [part for part in parts[-1:] if part in _LETTER_OF or part in _WORDS]
    return codes[-1] if codes else ""
