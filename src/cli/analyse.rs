//! `gjfr analyse`

use super::output::{OutputArguments, publish};
use super::scheme_flags::{SchemeFlags, VALUES_HELP, integrator, positive};
use super::terminal::Progress;
use crate::case::{Grid, GridAxis, SchemeGrid, family_takes};
use crate::report::fourier::{self, DispersionOptions};
use crate::report::{Page, Section};
use gjfr_core::analysis::LONGEST_TIME;
use gjfr_core::error::{Error, Result};
use gjfr_core::scheme::Integrator;

#[derive(clap::Args)]
#[command(after_help = VALUES_HELP)]
pub(super) struct Common {
    /// The number of values in a range that gives none.
    #[arg(long, default_value = "41", value_name = "COUNT")]
    samples: usize,
    #[command(flatten)]
    output: OutputArguments,
    #[command(flatten)]
    scheme: SchemeFlags,
}

#[derive(clap::Subcommand, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub(super) enum Kind {
    /// The growth rate, mapped over two ranges or drawn against one. With no parameter given, the maps over
    /// (α = β, ι) and over (α, β).
    Stability {
        #[command(flatten)]
        common: Common,
    },
    /// The dispersion and the dissipation of the physical mode: Re ω and Im ω, each divided by p + 1.
    Dispersion {
        /// Show the other p modes too.
        #[arg(long)]
        all_modes: bool,
        /// Analyse the fully discrete scheme at this CFL number.
        #[arg(long, value_parser = positive)]
        cfl: Option<f64>,
        /// The integrator of the fully discrete scheme.
        #[arg(long, default_value = "lsrk45", value_parser = integrator, requires = "cfl")]
        integrator: Integrator,
        #[command(flatten)]
        common: Common,
    },
    /// The CFL limit against a parameter, and the spectrum over the integrator's stability region.
    Cfl {
        /// One or more of euler, rk33, rk44 and lsrk45.
        #[arg(long, default_value = "rk33,rk44,lsrk45", value_delimiter = ',', value_parser = integrator)]
        integrator: Vec<Integrator>,
        #[command(flatten)]
        common: Common,
    },
    /// The rate r_h at which a plane wave's error falls when the elements are halved.
    Convergence {
        /// The wavenumber, in radians per coarse element.
        #[arg(long, short = 'k', default_value = "pi/2", value_parser = positive, value_name = "K")]
        wavenumber: f64,
        /// The time, in periods of the wave.
        #[arg(long, default_value = "1000", value_parser = positive)]
        periods: f64,
        #[command(flatten)]
        common: Common,
    },
    /// A plane wave's error over time and wavenumber.
    Error {
        /// The last time, in element crossings.
        #[arg(long, default_value = "100", value_parser = crossings)]
        time: f64,
        #[command(flatten)]
        common: Common,
    },
}

fn crossings(text: &str) -> Result<f64, String> {
    let most = fourier::ERROR_INTERVALS as f64 * LONGEST_TIME;
    positive(text)
        .and_then(|time| if time <= most { Ok(time) } else { Err(format!("the time may be at most {most:e}")) })
}

impl Kind {
    fn common(&self) -> &Common {
        let (Self::Stability { common }
        | Self::Dispersion { common, .. }
        | Self::Cfl { common, .. }
        | Self::Convergence { common, .. }
        | Self::Error { common, .. }) = self;
        common
    }

    /// Each grid of schemes, with the name of its files.
    pub fn scheme_grids(&self) -> Result<Vec<(String, SchemeGrid)>> {
        let (name, samples): (&str, usize) = (self.into(), self.common().samples);
        let grid = self.common().scheme.grid(samples)?;
        let grids = match self {
            Self::Stability { .. } => stability_planes(grid, samples)?,
            _ => vec![("", grid)],
        };
        let scheme_grid = |grid: Grid| {
            let progress = Progress::new();
            Ok::<_, Error>(SchemeGrid {
                progress: Box::new(move |fraction| progress.show(fraction)),
                ..SchemeGrid::new(grid)?
            })
        };
        grids.into_iter().map(|(suffix, grid)| Ok((format!("{name}{suffix}"), scheme_grid(grid)?))).collect()
    }

    /// The files that an analysis with this stem may write, beside the report.
    fn files(&self, stem: &str) -> Vec<String> {
        let numbered = (1..=fourier::MOST_FIGURES).map(|number| format!("{stem}-{number}.svg"));
        let others = match self {
            Self::Stability { .. } | Self::Error { .. } => numbered.collect(),
            Self::Dispersion { .. } => vec!["dissipation.svg".into()],
            Self::Cfl { integrator, .. } => itertools::iproduct!(integrator, ["csv", "svg"])
                .map(|(name, kind)| format!("spectrum-{name}.{kind}"))
                .collect(),
            Self::Convergence { .. } => Vec::new(),
        };
        [vec![format!("{stem}.csv"), format!("{stem}.svg")], others].concat()
    }

    fn section(&self, stem: &str, scheme_grid: &SchemeGrid) -> Result<Section> {
        Ok(match *self {
            Self::Stability { .. } => fourier::stability(scheme_grid, stem)?.0,
            Self::Dispersion { all_modes, cfl, integrator, .. } => {
                fourier::dispersion(
                    scheme_grid,
                    DispersionOptions { all_modes, stepping: cfl.map(|cfl| (integrator, cfl)) },
                )?
                .0
            }
            Self::Cfl { ref integrator, .. } => fourier::cfl(scheme_grid, integrator)?.0,
            Self::Convergence { wavenumber, periods, .. } => {
                fourier::convergence(scheme_grid, wavenumber, periods, stem)?.0
            }
            Self::Error { time, .. } => fourier::error(scheme_grid, time, stem)?.0,
        })
    }
}

/// The grids to analyse, each with a suffix for its files. They are the given grid, or the usual maps if it leaves a
/// Jacobi family's exponents open.
fn stability_planes(grid: Grid, samples: usize) -> Result<Vec<(&'static str, Grid)>> {
    let all_take =
        |key: &str| grid.axes[1].values.iter().all(|family| family_takes(family.as_str().unwrap_or_default(), key));
    let is_given = |keys: [&str; 2]| keys.iter().any(|key| grid.axis(key).is_some());
    if is_given(["alpha", "beta"]) || !all_take("alpha") {
        return Ok(vec![("", grid)]);
    }
    let range = |key: &str, ends| {
        GridAxis::range(key, ends, samples, false).map_err(|reason| Error::Input(format!("--samples {reason}")))
    };
    let with = |axes: Vec<GridAxis>| Grid { axes: [&grid.axes[..2], &axes, &grid.axes[2..]].concat() };
    // With the default count, these ends put a sample on zero.
    let (alpha, beta) = (range("alpha", [-0.9, 0.9])?, range("beta", [-0.9, 0.9])?);
    let iota_varies = ["iota", "iota_ratio"].iter().any(|key| grid.axis(key).is_some_and(|axis| axis.is_range));
    Ok(if iota_varies {
        vec![("", with(vec![alpha]))]
    } else if is_given(["iota", "iota_ratio"]) || !all_take("iota") {
        vec![("", with(vec![alpha, beta]))]
    } else {
        vec![
            ("", with(vec![alpha.clone(), range("iota_ratio", [-0.9, 2.7])?])),
            ("-alpha-beta", with(vec![alpha, beta])),
        ]
    })
}

pub(super) fn run(kind: &Kind) -> anyhow::Result<()> {
    let scheme_grids = kind.scheme_grids()?;
    let folder = kind.common().output.folder(kind.into())?;
    folder.reserve(scheme_grids.iter().flat_map(|(stem, _)| kind.files(stem)).chain(["report.html".into()]))?;
    let sections =
        scheme_grids.iter().map(|(stem, scheme_grid)| kind.section(stem, scheme_grid)).collect::<Result<_>>()?;
    let warnings = scheme_grids.into_iter().flat_map(|(_, scheme_grid)| scheme_grid.warnings).collect();
    publish(&Page { warnings, ..Page::of("Fourier analysis", sections) }, Some(&folder))
}
