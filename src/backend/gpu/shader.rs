//! Specialises the WGSL in `shaders/`. Only enums and numbers go in, so no text of a user's can reach a shader.

use minijinja::{Environment, Error, UndefinedBehavior, Value, syntax::SyntaxConfig};

macro_rules! embedded {
    ($($name:literal),* $(,)?) => { [$(($name, include_str!(concat!("../../../shaders/", $name)))),*] };
}

const SOURCES: &[(&str, &str)] = &embedded![
    "report.wgsl",
    "functions.wgsl",
    "capturing.wgsl",
    "adaptation.wgsl",
    "scalar/main.wgsl",
    "scalar/lanes.wgsl",
    "scalar/parameters.wgsl",
    "scalar/element.wgsl",
    "scalar/stage.wgsl",
    "scalar/tile.wgsl",
    "scalar/flux.wgsl",
    "scalar/law.wgsl",
    "scalar/stabilised.wgsl",
    "scalar/adaptation.wgsl",
    "gas/main.wgsl",
    "gas/parameters.wgsl",
    "gas/state.wgsl",
    "gas/physics.wgsl",
    "gas/two_point.wgsl",
    "gas/riemann.wgsl",
    "gas/capturing.wgsl",
    "gas/boundary.wgsl",
    "gas/viscous_boundary.wgsl",
    "gas/wave_curve.wgsl",
    "gas/element.wgsl",
    "gas/storage.wgsl",
    "gas/trace.wgsl",
    "gas/mesh.wgsl",
    "gas/formulas.wgsl",
    "gas/lines.wgsl",
    "gas/common_flux.wgsl",
    "gas/gradient.wgsl",
    "gas/volume.wgsl",
    "gas/split.wgsl",
    "gas/subcells.wgsl",
    "gas/carbuncle.wgsl",
    "gas/limiter.wgsl",
    "gas/adaptation.wgsl",
    "gas/update.wgsl",
    "gas/stage.wgsl",
    "gas/ghosts.wgsl",
];

pub(super) fn render(main: &str, context: Value) -> Result<String, Error> {
    let mut templates = Environment::new();
    templates
        .set_syntax(SyntaxConfig::builder().trim_blocks(true).lstrip_blocks(true).keep_trailing_newline(true).build()?);
    templates.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    templates.set_loader(|name| Ok(SOURCES.iter().find(|source| source.0 == name).map(|source| source.1.to_string())));
    templates.get_template(main)?.render(context)
}
