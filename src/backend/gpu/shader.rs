//! Specialises the WGSL in `shaders/`. Only enums and sizes go in, so no text of a user's can reach a shader.

use minijinja::{Environment, Error, UndefinedBehavior, Value, syntax::SyntaxConfig};

macro_rules! embedded {
    ($($name:literal),* $(,)?) => { [$(($name, include_str!(concat!("../../../shaders/", $name)))),*] };
}

const SOURCES: &[(&str, &str)] = &embedded![
    "report.wgsl",
    "scalar/main.wgsl",
    "scalar/lanes.wgsl",
    "scalar/parameters.wgsl",
    "scalar/element.wgsl",
    "scalar/stage.wgsl",
    "scalar/tile.wgsl",
    "scalar/flux/advection.wgsl",
    "scalar/flux/burgers.wgsl",
    "scalar/flux/central.wgsl",
    "scalar/flux/godunov.wgsl",
    "scalar/flux/roe.wgsl",
    "scalar/flux/rusanov.wgsl",
    "gas/main.wgsl",
    "gas/parameters.wgsl",
    "gas/physics.wgsl",
    "gas/fields.wgsl",
    "gas/lines.wgsl",
    "gas/stage.wgsl",
    "gas/flux/hllc.wgsl",
    "gas/flux/rusanov.wgsl",
];

pub(super) fn render(main: &str, context: Value) -> Result<String, Error> {
    let mut templates = Environment::new();
    templates
        .set_syntax(SyntaxConfig::builder().trim_blocks(true).lstrip_blocks(true).keep_trailing_newline(true).build()?);
    templates.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    templates.set_loader(|name| Ok(SOURCES.iter().find(|source| source.0 == name).map(|source| source.1.to_string())));
    templates.get_template(main)?.render(context)
}
