//! Checks of the shaders that need no GPU.

use crate::backend::{Interval, Precision};
use crate::test_data::EVERY_FUNCTION;
use gjfr_core::backend::real::Real;
use gjfr_core::physics::BurgersFlux;
use gjfr_core::physics::GasFlux;
use gjfr_core::problem::{Gas, Problem};
use gjfr_core::scheme::{Adaptation, Family, MAX_SIZE, Points, Scheme, Scope, Stabilisation};
use gjfr_gpu::gas;
use gjfr_gpu::job::Report;
use gjfr_gpu::scalar::parameters::Parameters;
use gjfr_gpu::scalar::variant::{Overrides, Variant};
use gjfr_gpu::tuning::Tuning;
use naga::back::{hlsl, msl, pipeline_constants::process_overrides, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use rayon::prelude::*;
use std::mem::offset_of;
use strum::VariantArray;

/// Goes through all four in turn, so that each meets every other option.
fn stabilisation(index: usize) -> Stabilisation {
    let turn = index + index / 4 + index / 20;
    Stabilisation { is_split: turn & 1 == 1, captures_shocks: turn & 2 == 2 }
}

fn variants() -> Vec<Variant> {
    let product = itertools::iproduct!(
        2..=MAX_SIZE,
        Points::VARIANTS,
        Precision::VARIANTS,
        Tuning::SOFTWARE.lanes,
        [false, true],
        BurgersFlux::VARIANTS.iter().copied().map(Some).chain([None])
    );
    product
        .enumerate()
        .map(|(index, (size, &points, &precision, &lanes, over_integration, flux))| Variant {
            size,
            points,
            precision,
            lanes,
            over_integration,
            flux,
            adaptation: [None, Some(Scope::Element), None, Some(Scope::Global { steps: 1 })][index % 7 % 4],
            stabilisation: if over_integration || flux.is_none() {
                Stabilisation::default()
            } else {
                stabilisation(index)
            },
        })
        .collect()
}

/// Every flux at every order, with and without viscosity. The other options take turns.
fn gas_variants() -> Vec<gas::Variant> {
    let product = itertools::iproduct!(1..=3, 2..=MAX_SIZE, Precision::VARIANTS, GasFlux::VARIANTS);
    let variant = |(index, (dimensions, size, &precision, &flux)): (usize, (usize, usize, _, _))| {
        let [keeps_u_n, is_curved, has_sutherland, _, _, traces, spills] = switches(index);
        let fits_an_invocation = size.pow(dimensions as u32) <= Tuning::SOFTWARE.element_points;
        let layout = match spills {
            _ if fits_an_invocation && index % 3 == 0 => gas::Layout::Private,
            true => gas::Layout::Storage,
            false => gas::Layout::Workgroup,
        };
        [false, true].map(|is_viscous| gas::Variant {
            dimensions,
            size,
            precision,
            flux,
            stabilisation: stabilisation(index),
            adapts: index % 5 < 2,
            is_viscous,
            finds_rate: index % 11 < 3,
            tracers: [0, 1, 0, 3, 0][index / 3 % 5],
            keeps_u_n,
            is_curved,
            has_sutherland,
            group_elements: if size < 5 { 4 } else { 1 },
            layout,
            has_averages: index % 3 > 0,
            monitors_surfaces: index % 4 > 0,
            measures_in_storage: spills && layout != gas::Layout::Private,
            traces,
        })
    };
    product.enumerate().flat_map(variant).collect()
}

/// The code of a case with every kind of boundary, or with every function in its source.
fn case_code(variant: gas::Variant, has_source: bool) -> gas::CaseCode {
    gas::CaseCode::new(&gas_for(variant, has_source), variant.precision).0
}

fn gas_for(variant: gas::Variant, has_source: bool) -> Gas {
    let state = "rho = 1, u = 'sin(x*t)', p = 1";
    let kinds = [
        "kind = 'wall'",
        "kind = 'wall', temperature = '1 + t*x'",
        &format!("kind = 'far-field', {state}"),
        &format!("kind = 'supersonic-inflow', {state}"),
        "kind = 'outflow', p = 1",
        "kind = 'inflow', rho = 1",
        "kind = 'slip-wall'",
        "kind = 'wall', heat_flux = 't'",
        "kind = 'supersonic-outflow'",
        "kind = 'outflow', p = 1, backflow = 'total'",
    ];
    let sides = ["left", "right", "bottom", "top", "back", "front"][..2 * variant.dimensions]
        .iter()
        .zip(kinds.iter().cycle().skip(variant.size));
    let boundaries: String = sides.map(|(side, kind)| format!("boundary.{side} = {{ {kind} }}\n")).collect();
    let tracers: String = (0..variant.tracers).map(|index| format!("tracers.dye{index}.initial = 'x'\n")).collect();
    let text = format!(
        "{tracers}equation = {{ kind = 'navier-stokes', viscosity = 0.1 }}\nmesh = {{ domain = [{}], elements = 1 }}\nscheme = {{ order = 1, family = 'dg' }}\n\
         time.end = 1\ninitial = {{ rho = 1, p = 1 }}\n{}",
        "[0, 1], ".repeat(variant.dimensions),
        if has_source {
            format!("source.energy = '{}'", EVERY_FUNCTION.join(" + ").replace('A', "rho"))
        } else {
            boundaries
        }
    );
    let Problem::Gas(gas) = crate::Case::from_toml(&text).unwrap().points[0].experiment.problem.clone() else {
        unreachable!()
    };
    gas
}

fn gas_source(variant: gas::Variant) -> Result<String, minijinja::Error> {
    variant.source(variant.passes()[0], &case_code(variant, false))
}

fn parse(source: &str) -> naga::Module {
    naga::front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)))
}

/// Returns the number of words of its SPIR-V.
fn validate_and_translate(source: &str, precision: Precision, constants: &[(&str, f64)]) -> usize {
    let module = parse(source);
    let capabilities = if precision == Precision::F64 { Capabilities::FLOAT64 } else { Capabilities::empty() };
    let info = Validator::new(ValidationFlags::all(), capabilities).validate(&module).unwrap();
    let constants = constants.iter().map(|&(name, value)| (name.to_string(), value)).collect();
    let (module, info) = process_overrides(&module, &info, None, &constants).unwrap();
    if precision == Precision::F32 {
        let options = msl::Options { lang_version: (2, 0), ..Default::default() };
        let (metal, translated) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
        assert!(translated.entry_point_names.iter().all(Result::is_ok) && metal.contains("kernel void"));
        let (mut text, (options, pipeline)) = (String::new(), Default::default());
        let reflection = hlsl::Writer::new(&mut text, &options, &pipeline).write(&module, &info, None).unwrap();
        assert!(reflection.entry_point_names.iter().all(Result::is_ok) && text.contains("numthreads"));
    }
    spv::write_vec(&module, &info, &Default::default(), None).unwrap().len()
}

/// Row `index` of a table of `N` switches in which any two meet in all four ways, within any eight rows: each switch is
/// the parity of its own subset of the index's three lowest bits.
fn switches<const N: usize>(index: usize) -> [bool; N] {
    std::array::from_fn(|switch| (index & (switch + 1)).count_ones() % 2 == 1)
}

/// Both sides of a branch on an override are in every module; every pair of their values occurs all the same.
#[test]
fn every_variant_validates_and_translates() {
    variants().into_par_iter().enumerate().for_each(|(index, variant)| {
        let [ragged, viscous, keeps_u_n, bounded, source, unsteady, finds_rate] = switches(index);
        let workgroup_size = [256, 1, 61][index % 3];
        let overrides = Overrides { workgroup_size, ragged, viscous, keeps_u_n, finds_rate, bounded, source, unsteady };
        assert!(validate_and_translate(&variant.source().unwrap(), variant.precision, &overrides.constants()) > 1000);
    });
    for &precision in Precision::VARIANTS {
        assert!(validate_and_translate(&gas::sums_source(precision).unwrap(), precision, &[]) > 100);
    }
    gas_variants().into_par_iter().enumerate().for_each(|(index, variant)| {
        let (code, mut passes) = (case_code(variant, switches::<4>(index / 2)[3]), variant.passes().to_vec());
        // These do not depend on the flux, so they take turns too.
        passes.extend(
            [gas::Pass::InitialFaceValues, gas::Pass::FastestWaves, gas::Pass::Limit, gas::Pass::Measure]
                .get(index % 9),
        );
        for pass in passes {
            // Measuring is never traced.
            let variant = gas::Variant { traces: variant.traces && pass != gas::Pass::Measure, ..variant };
            assert!(validate_and_translate(&variant.source(pass, &code).unwrap(), variant.precision, &[]) > 1000);
        }
    });
    assert!(validate_and_translate(&gjfr_gpu::copy_source().unwrap(), Precision::F32, &[]) > 100);
    assert!(validate_and_translate(&gas::ghosts_source().unwrap(), Precision::F32, &[("SLOT_WORDS", 16.0)]) > 100);
    for &precision in Precision::VARIANTS {
        assert!(validate_and_translate(&gjfr_gpu::registers_source(precision).unwrap(), precision, &[]) > 100);
    }
}

/// In HLSL, naga gives `num_workgroups` its true value only as an argument of the entry point itself.
#[test]
fn no_structure_holds_a_built_in() {
    for source in [variants()[0].source(), gas_source(gas_variants()[0])] {
        for (_, ty) in parse(&source.unwrap()).types.iter() {
            if let naga::TypeInner::Struct { members, .. } = &ty.inner {
                assert!(members.iter().all(|member| member.binding.is_none()), "{:?}", ty.name);
            }
        }
    }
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
    let module = parse(&Variant { precision: T::PRECISION, ..variants()[0] }.source().unwrap());
    let host = offsets!(Parameters<T>: stages correction sensor offset viscosity bias penalty interior_penalty upwinding boundary_penalty bound inv_amplitude steps stage_count runs ring
        tiles interior halo elements elements_before elements_after cells left_cell right_cell left_dirichlet right_dirichlet);
    assert_eq!(layout(&module, "Parameters"), (host, Parameters::<T>::BYTES));
    assert_eq!(layout(&module, "Report"), (offsets!(Report: steps blow_up), size_of::<Report>()));

    // The host writes a gas's structures vector by vector, so a field that is out of place changes their size.
    let vector_bytes = size_of::<[T; 4]>();
    for variant in gas_variants().into_iter().filter(|variant| variant.precision == T::PRECISION).step_by(7) {
        let scheme = Scheme::new(variant.size - 1, Family::Dg).unwrap();
        let adaptation = variant.adapts.then(|| Adaptation {
            second: scheme.clone(),
            scope: Scope::Element,
            thresholds: [0.0, 1.0],
        });
        let gas = Gas { scheme, adaptation, stabilisation: variant.stabilisation, ..gas_for(variant, false) };
        let (module, (code, numbers)) = (parse(&gas_source(variant).unwrap()), gas::CaseCode::new(&gas, T::PRECISION));
        let step = gas::Stage::of_steps::<T>(&gas, 0, &Interval::idle(&[0.0], &(0..1))[0], 1, 1);
        let counts = gas::Parameters { elements: 1, groups: 1, slots: 2, first_field: 0 };
        for (name, vectors, written) in [
            ("Stage", gas::Stage::vectors(T::PRECISION, &code), step.len() / gas.integrator.stages().len()),
            (
                "Parameters",
                gas::Parameters::vectors(variant, &code),
                counts.bytes::<T>(&gas, &gas.scheme, &numbers).len(),
            ),
        ] {
            assert_eq!([vectors * vector_bytes, written], [layout(&module, name).1; 2], "{name} of {variant:?}");
        }
        assert_eq!(layout(&module, "Report"), (offsets!(Report: steps blow_up), size_of::<Report>()));
    }
}

#[test]
fn host_and_shader_structures_have_one_layout() {
    assert_layouts_agree::<f32>();
    assert_layouts_agree::<f64>();
}
