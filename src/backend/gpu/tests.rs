//! Checks of the shaders that need no GPU.

use super::parameters::{Parameters, Report};
use super::plan::Tuning;
use super::shader::{Overrides, Variant};
use crate::backend::Precision;
use crate::backend::real::Real;
use crate::scheme::{BurgersFlux, MAX_ORDER, Points};
use naga::back::{hlsl, msl, pipeline_constants::process_overrides, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use rayon::prelude::*;
use std::mem::offset_of;
use strum::VariantArray;

fn variants() -> Vec<Variant> {
    let product = itertools::iproduct!(
        2..=MAX_ORDER + 1,
        Points::VARIANTS,
        Precision::VARIANTS,
        Tuning::SOFTWARE.lanes,
        [false, true],
        BurgersFlux::VARIANTS.iter().copied().map(Some).chain([None])
    );
    product
        .map(|(size, &points, &precision, &lanes, over_integration, flux)| Variant {
            size,
            points,
            precision,
            lanes,
            over_integration,
            flux,
        })
        .collect()
}

fn parse(variant: Variant) -> naga::Module {
    let source = variant.source().unwrap();
    naga::front::wgsl::parse_str(&source)
        .unwrap_or_else(|error| panic!("{variant:?}: {}", error.emit_to_string(&source)))
}

#[test]
fn every_variant_validates_and_translates() {
    variants().into_par_iter().enumerate().for_each(|(index, variant)| {
        let module = parse(variant);
        let capabilities =
            if variant.precision == Precision::F64 { Capabilities::FLOAT64 } else { Capabilities::empty() };
        let info = Validator::new(ValidationFlags::all(), capabilities).validate(&module).unwrap();

        // Both sides of a branch on an override are in every module; the values take turns all the same.
        let overrides = Overrides {
            workgroup_size: [256, 1, 61][index % 3],
            viscous: index % 17 < 9,
            anchored: index % 7 < 3,
            bounded: index % 11 < 5,
            source: index % 13 < 6,
        };
        let constants = overrides.constants().into_iter().map(|(name, value)| (name.to_string(), value)).collect();
        let (module, info) = process_overrides(&module, &info, None, &constants).unwrap();
        assert!(spv::write_vec(&module, &info, &Default::default(), None).unwrap().len() > 1000);
        if variant.precision == Precision::F32 {
            let options = msl::Options { lang_version: (2, 0), ..Default::default() };
            let (metal, translated) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
            assert!(translated.entry_point_names[0].is_ok() && metal.contains("kernel void"));
            let mut text = String::new();
            let (options, pipeline) = Default::default();
            let reflection = hlsl::Writer::new(&mut text, &options, &pipeline).write(&module, &info, None).unwrap();
            assert!(reflection.entry_point_names[0].is_ok() && text.contains("numthreads"));
        }
    });
}

fn layout(module: &naga::Module, name: &str) -> (Vec<(String, usize)>, usize) {
    let (_, found) = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name)).unwrap();
    let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("{name} is not a structure") };
    (members.iter().map(|member| (member.name.clone().unwrap(), member.offset as usize)).collect(), *span as usize)
}

macro_rules! offsets {
    ($host:ty: $($field:ident)*) => { vec![$((stringify!($field).to_string(), offset_of!($host, $field))),*] };
}

fn assert_layouts_agree<T: Real>() {
    let module = parse(Variant { precision: T::PRECISION, ..variants()[0] });
    let host = offsets!(Parameters<T>: stages correction offset viscosity bias penalty upwinding boundary_penalty bound steps stage_count runs ring
        tiles interior halo elements elements_before elements_after cells left_cell right_cell left_held right_held);
    assert_eq!(layout(&module, "Parameters"), (host, Parameters::<T>::BYTES));
    assert_eq!(layout(&module, "Report"), (offsets!(Report: steps escape), size_of::<Report>()));
}

#[test]
fn host_and_shader_structures_have_one_layout() {
    assert_layouts_agree::<f32>();
    assert_layouts_agree::<f64>();
}
