"""Write the list of warnings at the end of docs/trust.md, from the guide that reports quote."""

from pathlib import Path

from bayesrc.report.guide import warning_guide

PAGE = Path(__file__).resolve().parent.parent / "docs" / "trust.md"
MARK = "<!-- From here on, written by scripts/warning_guide.py. -->\n"


def current_page() -> str:
    entries = (
        f"\n### {kind}\n\n**{advice.title}.** {advice.meaning}\n\n*What to try.* {advice.remedy}\n"
        for kind, advice in warning_guide().items()
    )
    return PAGE.read_text(encoding="utf-8").split(MARK)[0] + MARK + "".join(entries)


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
