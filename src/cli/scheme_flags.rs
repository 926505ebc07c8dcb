//! The flags that name schemes and the model equation. They mirror the keys of `[scheme]`.

use crate::case::{Grid, GridAxis, parse_values, typed_value};
use gjfr_core::error::{Error, Result};

pub(super) const VALUES_HELP: &str = "\
Any of the scheme's and the model's flags takes a list, --alpha 0,0.1,0.2, or a range: FROM:TO, FROM:TO:COUNT or
FROM:TO:COUNT:log. In a flag that is a list by nature, commas part the entries and each may be a range: --q 0:1:21,0.";

#[derive(clap::Args)]
pub(super) struct SchemeFlags {
    /// The polynomial degree, from 1 to 12.
    #[arg(long, short = 'p', value_name = "P", help_heading = "Scheme")]
    order: String,
    /// jacobi, qdg, jacobi-sd, osfr, dg, sd, g2, sd-zeros, lcl, esfr, gsfr, glsfr or custom.
    #[arg(long, default_value = "jacobi", help_heading = "Scheme")]
    family: String,
    /// jacobi, qdg, jacobi-sd: the weight's exponent at ζ = 1, above -1 [default: 0].
    #[arg(long, allow_hyphen_values = true, help_heading = "Scheme")]
    alpha: Option<String>,
    /// The weight's exponent at ζ = -1 [default: alpha].
    #[arg(long, allow_hyphen_values = true, help_heading = "Scheme")]
    beta: Option<String>,
    /// jacobi: ι, above -ι_crit [default: 0].
    #[arg(long, allow_hyphen_values = true, help_heading = "Scheme")]
    iota: Option<String>,
    /// jacobi: ι/ι_crit, above -1.
    #[arg(long, allow_hyphen_values = true, help_heading = "Scheme")]
    iota_ratio: Option<String>,
    /// osfr: c = 2ι [default: 0].
    #[arg(long, allow_hyphen_values = true, help_heading = "Scheme")]
    c: Option<String>,
    /// sd-zeros: the p interior zeros.
    #[arg(long, allow_hyphen_values = true, help_heading = "Scheme")]
    zeros: Option<String>,
    /// sd-zeros: Jacobi factors, as in '[{degree = 2, alpha = 0.5}, {degree = 1}]'.
    #[arg(long, help_heading = "Scheme")]
    factors: Option<String>,
    /// esfr: the ⌊(p + 1)/2⌋ free entries of Q.
    #[arg(long, allow_hyphen_values = true, help_heading = "Scheme")]
    q: Option<String>,
    /// gsfr: ι₁ … ι_p.
    #[arg(long, allow_hyphen_values = true, help_heading = "Scheme")]
    weights: Option<String>,
    /// glsfr: the p - 2 free Legendre coefficients.
    #[arg(long, allow_hyphen_values = true, help_heading = "Scheme")]
    coefficients: Option<String>,
    /// custom: the p + 2 Legendre coefficients of h_L.
    #[arg(long, allow_hyphen_values = true, help_heading = "Scheme")]
    h_left: Option<String>,
    /// custom: the coefficients of h_R [default: the mirror image].
    #[arg(long, allow_hyphen_values = true, help_heading = "Scheme")]
    h_right: Option<String>,
    /// gauss-legendre or gauss-lobatto [default: gauss-legendre].
    #[arg(long, help_heading = "Scheme")]
    points: Option<String>,
    /// The upwinding ratio, from 0.5 (central) to 1 (upwind) [default: 1].
    #[arg(long, allow_hyphen_values = true, help_heading = "Model, on elements of unit width")]
    kappa: Option<String>,
    /// The advection speed; 0 leaves pure diffusion [default: 1].
    #[arg(long, allow_hyphen_values = true, help_heading = "Model, on elements of unit width")]
    speed: Option<String>,
    /// The viscosity [default: 0].
    #[arg(long, allow_hyphen_values = true, help_heading = "Model, on elements of unit width")]
    viscosity: Option<String>,
    /// br1-penalty, br1 or ldg [default: br1-penalty].
    #[arg(long, help_heading = "Model, on elements of unit width")]
    viscous: Option<String>,
    /// LDG's bias, from -0.5 to 0.5 [default: 0.5].
    #[arg(long, allow_hyphen_values = true, help_heading = "Model, on elements of unit width")]
    ldg_beta: Option<String>,
    /// LDG's penalty [default: 0].
    #[arg(long, allow_hyphen_values = true, help_heading = "Model, on elements of unit width")]
    ldg_tau: Option<String>,
}

const LISTS: [&str; 6] = ["zeros", "q", "weights", "coefficients", "h_left", "h_right"];

impl SchemeFlags {
    /// The grid of all values that the flags give. A range without a count gets `samples` values.
    pub fn grid(&self, samples: usize) -> Result<Grid> {
        macro_rules! given {
            ($($flag:ident)*) => { [$((stringify!($flag), self.$flag.as_deref())),*] };
        }
        let optional = given!(alpha beta iota iota_ratio c zeros factors q weights coefficients h_left h_right points
            kappa speed viscosity viscous ldg_beta ldg_tau);
        let optional = optional.into_iter().filter_map(|(key, text)| Some((key, text?)));
        let mut grid = Grid::default();
        for (key, text) in [("order", self.order.as_str()), ("family", &self.family)].into_iter().chain(optional) {
            let refuse = |reason: String| Error::Input(format!("--{} {text}: {reason}", key.replace('_', "-")));
            if key == "factors" {
                grid.axes.push(GridAxis::list(key, vec![typed_value(text)]));
            } else if LISTS.contains(&key) {
                let entries = text.trim_matches(['[', ']', ' ']).split_terminator(',').enumerate();
                for (index, entry) in entries {
                    grid.axes.push(parse_values(&format!("{key}[{index}]"), entry, samples).map_err(refuse)?);
                }
            } else {
                grid.axes.push(parse_values(key, text, samples).map_err(refuse)?);
            }
        }
        Ok(grid)
    }
}

/// The parser of a flag that takes one positive number or expression, such as `3*pi/4`.
pub(super) fn positive(text: &str) -> Result<f64, String> {
    non_negative(text).ok().filter(|&value| value > 0.0).ok_or_else(|| "expected a finite number above 0".into())
}

pub(super) fn non_negative(text: &str) -> Result<f64, String> {
    let value = crate::case::number(&typed_value(text));
    value.filter(|value| *value >= 0.0 && value.is_finite()).ok_or_else(|| "expected a finite number, 0 or more".into())
}

/// The parser of `--integrator`.
pub(super) fn integrator(text: &str) -> Result<gjfr_core::scheme::Integrator, String> {
    text.parse().map_err(|error: Error| error.to_string())
}
