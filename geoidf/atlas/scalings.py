"""A short-duration rule or a climate scenario, put on a fitted model with what must be said."""

from collections.abc import Mapping
from dataclasses import replace

from geoidf.answers.covered_model import CoveredModel
from geoidf.atlas.scenario_notes import scenario_notes
from geoidf.climate.change_factors import ChangeFactors
from geoidf.errors import GeoidfError, name_range, warn
from geoidf.frequency.short_durations import (
    MADE,
    UNMEASURED,
    ShortDurationRule,
    own_rule,
    rule_file,
)
from geoidf.models.pmp.pooled_pmp import PooledPmp
from geoidf.models.pooled.pooled_model import PooledModel
from geoidf.models.rainfall_model import fitted_model
from geoidf.models.scaled.scenario_model import ScenarioModel
from geoidf.models.scaled.short_duration_model import ExtendedModel
from geoidf.records.sources import source_checksums
from geoidf.units import format_duration

#: The rule ``own`` continues the curve of this return period, which short records give best.
_OWN_RULE_YEARS = 2.0
_UNVALIDATED = "were not validated"


def rule_for(covered: CoveredModel, text: str) -> tuple[ShortDurationRule, Mapping[str, str]]:
    """The rule with its curve below these records, and the checksum of any file that it names."""
    rule, model = ShortDurationRule.parse(text), fitted_model(covered.model)
    if file := rule_file(rule.text):
        from geoidf.stations.borrowed_rules import read_rule  # which loads pandas

        rule = read_rule(rule.text, model.durations[0], covered.fixed_interval_factor)
        return rule, source_checksums(file[1:])
    if rule.text == "own":
        period = max(_OWN_RULE_YEARS, model.return_period_range[0])
        depths = replace(covered, model=model).depths(covered.gauges.xy, model.durations, [period])
        rule = own_rule(model.durations, depths.estimate.mean(axis=(1, 2)))
    return rule, {}


def shortened(covered: CoveredModel, rule: ShortDurationRule) -> CoveredModel:
    """The model and its PMP under this rule, in place of any other and inside any scenario."""
    model = covered.model
    if isinstance(model, ScenarioModel):  # its label and its cautions depend on the durations
        others = (text for text in covered.labels if not text.startswith(_heading(model.name)))
        present = replace(covered, model=model.base, labels=tuple(others))
        return under_scenario(shortened(present, rule), model.factors, model.name)

    fitted = fitted_model(model)
    anchor, extended = fitted.durations[0], ExtendedModel(fitted, rule)
    rule.ratio(rule.shortest_min, anchor)  # refuses a table that stops short of the records

    def shorten_pmp(pooled: PooledPmp) -> PooledPmp:
        return replace(pooled, model=extended) if pooled.model is model else pooled.under(rule)

    # The classic methods fit made values as records, so their label outlasts any rule.
    lasting = None if isinstance(fitted, PooledModel) else ShortDurationRule(MADE).label
    labels = (text for text in covered.labels if text == lasting or not text.startswith(UNMEASURED))
    added = (d for d in extended.durations if d < anchor)
    return replace(
        covered,
        model=extended,
        pmp=covered.pmp and covered.pmp.with_pooled(shorten_pmp),
        durations=(*added, *(d for d in covered.durations if d >= anchor)),
        labels=(*labels, rule.label),
    )


def rule_trust(
    trust: tuple[str, ...], covered: CoveredModel, rule: ShortDurationRule
) -> tuple[str, ...]:
    """The verdict, with this rule's error in place of any other's."""
    fitted = fitted_model(covered.model)
    anchor, is_pooled = fitted.durations[0], isinstance(fitted, PooledModel)
    return (
        *(text for text in trust if _UNVALIDATED not in text),
        f"Durations under {format_duration(anchor)} {_UNVALIDATED}. The rule's error, about "
        f"{100 * rule.log_sd(rule.shortest_min, anchor):.0f} % at "
        f"{format_duration(rule.shortest_min)}, is "
        f"{'counted in the bounds and the design value' if is_pooled else 'not allowed for'}.",
    )


def under_scenario(present: CoveredModel, factors: ChangeFactors, name: str) -> CoveredModel:
    """The model times these factors, with their label. It warns of where they do not serve."""
    if isinstance(present.model, ScenarioModel):
        raise GeoidfError("This atlas is a scenario already. Scale the present-day atlas instead.")
    if not name.strip():
        raise GeoidfError('A scenario needs a name for its labels, such as "SSP2-4.5, 2050s".')
    used = factors.at(present.durations, present.return_periods)
    label = (
        f"{_heading(name)} {name_range(used.ravel(), '{:.2f}'.format)} ({factors.origin}). Any "
        "bounds and design values leave out the uncertainty of that change. PMP, validation and "
        "the tables of gauges and regions are not scaled."
    )
    model = ScenarioModel(present.model, factors, name)
    scaled = replace(present, model=model, labels=(label, *present.labels))
    for note in scenario_notes(present, scaled, factors):
        warn(note)
    return scaled


def _heading(scenario: str) -> str:
    return f"Climate scenario {scenario}: depths are multiplied by"
