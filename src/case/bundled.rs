//! The cases of `configs/`, built into the program.

pub(crate) struct Bundled {
    pub name: &'static str,
    pub text: &'static str,
    /// The names and texts of the case's mesh files.
    pub files: &'static [(&'static str, &'static str)],
}

macro_rules! bundled {
    ($($name:literal $(with $($file:literal)+)?),* $(,)?) => {
        &[$(Bundled {
            name: $name,
            text: include_str!(concat!("../../configs/", $name, ".toml")),
            files: &[$($(($file, include_str!(concat!("../../configs/", $file)))),+)?],
        }),*]
    };
}

pub(crate) const CASES: &[Bundled] = bundled![
    "burgers",
    "burgers-exact",
    "burgers-sweep",
    "heterogeneous",
    "heterogeneous-sweep",
    "convergence",
    "boundary-layer",
    "vortex",
    "taylor-green",
    "taylor-green-sweep",
    "shear-layers",
    "sod",
    "shu-osher",
    "forward-step" with "forward-step.msh" "forward-step.geo",
    "couette",
    "poiseuille",
    "stokes-plate",
    "blasius" with "blasius.msh" "blasius.geo",
    "nozzle" with "nozzle.msh" "nozzle.geo",
    "cavity",
    "cylinder" with "cylinder.msh" "cylinder.geo",
    "taylor-couette" with "taylor-couette.msh" "taylor-couette.geo",
];

pub(crate) fn find(name: &str) -> crate::Result<&'static Bundled> {
    let plain = super::plain_name(name.trim_end_matches(".toml"));
    CASES.iter().find(|case| case.name == plain).ok_or_else(|| {
        let names: Vec<&str> = CASES.iter().map(|case| case.name).collect();
        crate::Error::Input(format!("there is no bundled case `{name}`; {}", gjfr_core::text::suggest(&plain, &names)))
    })
}

impl Bundled {
    pub fn title(&self) -> &'static str {
        self.text.lines().find_map(|line| line.strip_prefix("title = ")).unwrap_or_default().trim_matches('"')
    }
}
