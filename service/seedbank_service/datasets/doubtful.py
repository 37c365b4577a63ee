"""The warnings of an upload that may mean a wrong result. A reader of the fit alone must see them too."""

from collections.abc import Collection, Iterable

from seedbank_service.datasets.sheet import quoted
from seedbank_service.problems import Notice

DOUBTFUL = frozenset(
    {
        *("groups_pooled", "unread_counts", "header_resembles_column", "exclusions_ignored", "looks_typed_once"),
        *("rows_dropped", "totals_skipped", "looks_like_total", "odd_populations", "hidden_rows", "struck_rows"),
        *("blanks_may_be_zeros", "looks_like_missing_code", "short_rows", "mixed_dates", "decimal_assumed"),
        *("looks_cumulative", "looks_like_new_counts", "looks_like_visits", "duplicate_bags", "similar_labels"),
        *("columns_may_be_replicates", "seeds_may_be_total", "plants_that_never_fruit", "example_rows"),
        *("fate_is_not_next_stage", "no_deaths", "gap_in_years", "where_matches_nothing", "score_matches_nothing"),
        *("visits_over_a_year", "looks_like_percent", "seeds_may_be_recovered", "germinated_may_be_in_lab"),
        *("remarked_rows", "repeated_block"),
    }
)


def doubtful_warnings(warnings: Iterable[Notice], variables_in_use: Collection[str] = ()) -> list[Notice]:
    """A variable that a formula names is neither pooled nor unread, so what was said of that is left out."""
    settled = [
        words
        for name in map(quoted, variables_in_use)
        for words in (f"Rows that differ in {name}", f"{name} was not read, but it holds")
    ]
    return [
        warning
        for warning in warnings
        if warning["code"] in DOUBTFUL and not any(words in warning["message"] for words in settled)
    ]
