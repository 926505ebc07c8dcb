//! The WGSL of gjfr's kernels. The folder is a crate so that Cargo packs it.

macro_rules! embedded {
    ($($name:literal),* $(,)?) => { [$(($name, include_str!($name))),*] };
}

/// The name and the text of each file.
pub const SOURCES: &[(&str, &str)] = &embedded![
    "copy.wgsl",
    "functions.wgsl",
    "gas/adaptation.wgsl",
    "gas/carbuncle.wgsl",
    "gas/common_flux.wgsl",
    "gas/each_tracer.wgsl",
    "gas/element.wgsl",
    "gas/formulas.wgsl",
    "gas/ghosts.wgsl",
    "gas/gradient.wgsl",
    "gas/limiter.wgsl",
    "gas/lines.wgsl",
    "gas/main.wgsl",
    "gas/measuring.wgsl",
    "gas/mesh.wgsl",
    "gas/parameters.wgsl",
    "gas/quadrature.wgsl",
    "gas/split.wgsl",
    "gas/stage.wgsl",
    "gas/state.wgsl",
    "gas/storage.wgsl",
    "gas/subcells.wgsl",
    "gas/trace.wgsl",
    "gas/tracer_diffusion.wgsl",
    "gas/tracers.wgsl",
    "gas/update.wgsl",
    "gas/volume.wgsl",
    "registers.wgsl",
    "report.wgsl",
    "scalar/adaptation.wgsl",
    "scalar/element.wgsl",
    "scalar/lanes.wgsl",
    "scalar/law.wgsl",
    "scalar/main.wgsl",
    "scalar/parameters.wgsl",
    "scalar/stabilised.wgsl",
    "scalar/stage.wgsl",
    "scalar/tile.wgsl",
    "sums.wgsl",
];
