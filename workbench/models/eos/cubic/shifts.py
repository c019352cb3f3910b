"""Volume shifts. One is subtracted from the cubic's volume, so it moves densities and no saturation pressure."""

from workbench.models.core.dual import Number
from workbench.models.core.parameter import Z_RA, Parameter
from workbench.models.core.state import Values


class VolumeShift:
    """No shift. A subclass gives its parameters and `of`."""

    parameters: tuple[Parameter, ...] = ()
    fitted_to_density: tuple[str, ...] = ()
    """The parameters that liquid densities are to fix."""
    formula: tuple[str, ...] = ()

    def of(self, p: Values, R: float) -> Number:
        """Return one component's shift, in m³/mol."""
        return 0.0


class ConstantShift(VolumeShift):
    """Parameter: shift, in m³/mol."""

    parameters = (Parameter("shift", "m3/mol", default=0.0, size=3e-6),)
    fitted_to_density = ("shift",)
    formula = ("the molar volume is v - shift",)

    def of(self, p: Values, R: float) -> Number:
        return p["shift"]


class Peneloux(VolumeShift):
    """Parameter: Z_RA.

    c = 0.40768 (R Tc/Pc) (0.29441 - Z_RA)
    """

    parameters = (Z_RA,)
    formula = ("the molar volume is v - 0.40768 (R Tc/Pc)(0.29441 - Z_RA)",)

    def of(self, p: Values, R: float) -> Number:
        return 0.40768 * R * p["Tc"] / p["Pc"] * (0.29441 - p["Z_RA"])
