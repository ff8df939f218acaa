"""A file's reconciliation, in which every row is either used or left out for one reason."""

from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class Bucket:
    reason: str  # as it follows a number: "used", "in totals", "with no zone"
    rows: int
    amount: float
    names: tuple[str, ...] = ()  # where whole sites were left out
    is_expected: bool = True  # as totals and earlier years are


@dataclass(frozen=True)
class Books:
    """The file's own totals are the sums of the buckets."""

    left_out: tuple[Bucket, ...] = ()
    used: Bucket | None = None  # None until the file is read to its end
    unit: str = ""  # of the amounts; empty if the file has none
    noun: str = "row"
    scale: float = 1.0  # makes the used amount yearly
    period: str = ""  # that the used rows cover

    def without(self, bucket: Bucket) -> "Books":
        if not bucket.rows:
            return self
        same = [each for each in self.left_out if each.reason == bucket.reason]
        merged = replace(
            bucket,
            rows=sum(each.rows for each in (*same, bucket)),
            amount=sum(each.amount for each in (*same, bucket)),
            names=tuple(dict.fromkeys(name for each in (*same, bucket) for name in each.names)),
        )
        return replace(self, left_out=(*(e for e in self.left_out if e not in same), merged))

    @property
    def buckets(self) -> tuple[Bucket, ...]:
        return (self.used, *self.left_out) if self.used else self.left_out

    @property
    def rows(self) -> int:
        return sum(each.rows for each in self.buckets)

    @property
    def amount(self) -> float:
        return sum(each.amount for each in self.buckets)

    def to_dict(self) -> dict[str, Any]:
        buckets = [
            {
                "reason": each.reason,
                "rows": each.rows,
                "amount": each.amount,
                "names": list(each.names),
            }
            for each in self.buckets
        ]
        totals = {"rows": self.rows, "amount": self.amount, "unit": self.unit or None}
        return totals | {"buckets": buckets, "scale": self.scale, "period": self.period or None}
