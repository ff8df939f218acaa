"""What opened and closed in the year under review, against what was advised."""

import calendar
from collections.abc import Iterable
from itertools import groupby

from ssrd.report.text import listing, short_listing
from ssrd.results.result import case_of
from ssrd.results.review import CLOSED, OPENED, RIVAL, SIGNED, Review, SiteEvent

MOST_MONTHS = 6  # in one sentence


def month_name(review: Review, month: str) -> str:
    """With its year, unless that is the one under review."""
    year, number = map(int, month.split("-"))
    return calendar.month_name[number] + ("" if year == review.year else f" {year}")


def last_month(review: Review) -> str:
    return case_of(review.plan).problem.settings.position.as_of or ""


def event_lines(review: Review) -> list[str]:
    def is_past(event: SiteEvent) -> bool:
        return not review.provisional or (event.month or "") <= last_month(review)

    done, advised = (list(filter(is_past, each)) for each in (review.events, review.advised_events))
    sentences = [_openings(review, _of(done, OPENED), _of(advised, OPENED))]
    if _of([*done, *advised], SIGNED):
        sentences.insert(0, _signings(review, _of(done, SIGNED), _of(advised, SIGNED)))
    sentences += _closures(review, _of(done, CLOSED), _of(advised, CLOSED))
    if rivals := _of(done, RIVAL):
        sentences.append(f"A rival came to {_dated(review, rivals)}.")
    if review.provisional:
        coming = [each for each in review.events if not is_past(each)]
        later = [each for each in review.advised_events if not is_past(each)]
        sentences += _rest_of_year(review, coming, later)
    return [" ".join(sentences)]


def _of(events: Iterable[SiteEvent], kind: str) -> list[SiteEvent]:
    return [each for each in events if each.kind == kind]


def _dated(review: Review, events: list[SiteEvent], unsaid: str | None = None) -> str:
    """`A and B in April, and C in June`. The month `unsaid` goes without saying, if all have it."""
    if all(each.month == unsaid for each in events):
        return short_listing([each.name for each in events])
    parts = [
        short_listing([each.name for each in group])
        + (f" in {month_name(review, month)}" if month else "")
        for month, group in groupby(events, lambda each: each.month)
    ]
    if len(parts) > MOST_MONTHS:
        parts[MOST_MONTHS:] = ["others later"]
    return listing(parts) if len(parts) == 1 else f"{', '.join(parts[:-1])}, and {parts[-1]}"


def _against_advice(
    review: Review, done: list[SiteEvent], advised: list[SiteEvent], verb: str
) -> str:
    """The end of a sentence."""
    if sorted(each.name for each in done) != sorted(each.name for each in advised):
        start = f"{review.problem.settings.start_year}-01"
        return f"; the advice was to {verb} {_dated(review, advised, start) or 'nothing'}."
    if all(each.month is None or each in advised for each in done):
        return ", as advised."
    if len(months := {each.month for each in advised}) == 1:
        them = "it" if len(done) == 1 else "them"
        return f"; the advice was to {verb} {them} in {month_name(review, months.pop() or '')}."
    return f"; the advice was to {verb} {_dated(review, advised)}."


def _signings(review: Review, done: list[SiteEvent], advised: list[SiteEvent]) -> str:
    subject = "So far you have signed" if review.provisional else "You signed"
    ending = _against_advice(review, done, advised, "sign")
    return f"{subject} {_dated(review, done) or 'nothing'}{ending}"


def _openings(review: Review, done: list[SiteEvent], advised: list[SiteEvent]) -> str:
    subject = "So far you have opened" if review.provisional else "You opened"
    ending = _against_advice(review, done, advised, "open")
    return f"{subject} {_dated(review, done) or 'nothing'}{ending}"


def _closures(review: Review, done: list[SiteEvent], advised: list[SiteEvent]) -> list[str]:
    """A site may close by nobody's choice, so the sentence names no one."""
    if not (done or advised):
        return []
    if len(months := {each.month for each in done}) > 1:
        text = f"These closed: {_dated(review, done)}"
    else:
        month, names = next(iter(months), None), short_listing([each.name for each in done])
        text = f"{names or 'Nothing'} closed" + (
            f" in {month_name(review, month)}" if month else ""
        )
    return [text + _against_advice(review, done, advised, "close")]


def _rest_of_year(review: Review, coming: list[SiteEvent], advised: list[SiteEvent]) -> list[str]:
    def plans(events: list[SiteEvent]) -> str:
        verbs = {"signing": SIGNED, "opening": OPENED, "closing": CLOSED}
        found = ((verb, _of(events, kind)) for verb, kind in verbs.items())
        return "; and ".join(f"{verb} {_dated(review, each)}" for verb, each in found if each)

    counted = f"only on {plans(coming)}" if plans(coming) else "on no other opening or closure"
    sentences = [f"For the rest of {review.year}, this check-in counts {counted}."]
    if advised and set(advised) != set(coming):
        sentences.append(f"The plan expected {plans(advised)}.")
    return sentences if coming else [*sentences, "To count on one, give its date in the actuals."]
