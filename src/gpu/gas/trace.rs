//! The log that kernels can keep of their work; see `shaders/gas/trace.wgsl`.

/// The events that an invocation can log in one dispatch.
pub(super) const TRACE_LENGTH: usize = 2048;

#[derive(Clone, Copy, PartialEq, Eq, Hash, strum::VariantNames, strum::VariantArray)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
pub(super) enum Event {
    RegisterLoads,
    RegisterStores,
    FaceLoads,
    FaceStores,
    BlendingLoads,
    BlendingStores,
    TableLoads,
    GeometryLoads,
    Barriers,
}
