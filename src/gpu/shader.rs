//! Specialises the WGSL in `shaders/`. Only enums and numbers go in, so no text of a user's can reach a shader.

use gjfr_shaders::SOURCES;
use minijinja::{Environment, Error, UndefinedBehavior, Value, syntax::SyntaxConfig};

pub(super) fn render(main: &str, context: Value) -> Result<String, Error> {
    let mut templates = Environment::new();
    templates
        .set_syntax(SyntaxConfig::builder().trim_blocks(true).lstrip_blocks(true).keep_trailing_newline(true).build()?);
    templates.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    templates.set_loader(|name| Ok(SOURCES.iter().find(|source| source.0 == name).map(|source| source.1.to_string())));
    templates.get_template(main)?.render(context)
}
