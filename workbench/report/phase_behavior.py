"""What the steps' models say of a mixture's azeotropes, glide and critical point, for the report and the terminal."""

from collections.abc import Iterable, Iterator

from workbench.store.record import AzeotropeRecord, FluidRecord
from workbench.store.run import Run


def sentences(run: Run, steps: Iterable[str] | None = None) -> Iterator[str]:
    """Yield the findings of these steps, or of all. A run from before they were stored has none."""
    for step in run.record["steps"] if steps is None else steps:
        for fluid, facts in run.record["steps"][step]["fluids"].items():
            if "glide" in facts:
                yield f"By {step}, {fluid} {_glide(facts)}."
            if found := facts.get("azeotropes"):
                yield f"By {step}, {_pair(run, fluid)} {_azeotropes(found)}."


def _pair(run: Run, fluid: str) -> str:
    """An azeotrope belongs to a named blend's components, and not to the blend's own composition."""
    mixture = run.record["mixtures"].get(fluid)
    return "+".join(mixture["components"]) if mixture else fluid


def _glide(facts: FluidRecord) -> str:
    bubble, dew = facts["glide"]["bubble_K"], facts["glide"]["dew_K"]
    text = f"has a glide of {max(dew - bubble, 0.0):.2f} K at 1 atm, where it boils from {bubble:.2f} to {dew:.2f} K"
    envelope = facts["envelope"]
    if "Tc" in envelope:
        text += f". The model puts its critical point at {envelope['Tc']:.1f} K and {envelope['Pc'] / 1e6:.3g} MPa"
    return text


def _azeotropes(found: list[AzeotropeRecord]) -> str:
    states = [
        f"{each['mole_fraction']:.3f} at {each['T_K']:.1f} K and {each['P_Pa'] / 1e6:.4g} MPa"
        + ("" if each["stable"] else ", where the model's liquid splits in two")
        for each in found
    ]
    return f"has an azeotrope, whose mole fraction of {found[0]['component']} is {'; '.join(states)}"
