//! One set of checks for both back ends, and comparisons between them.
//!
//! Whether there is a GPU is known only at run time, hence the harness of its own. With `GJFR_REQUIRE_GPU` set, a
//! missing adapter is a failure.

mod adaptation;
mod agreement;
mod boundaries;
mod carbuncle;
#[path = "../common/mod.rs"]
mod common;
mod faults;
mod forcing;
mod gas;
mod general;
mod linear;
mod meshes;
mod nodal;
mod physics;
mod reference;
mod rows;
mod shocks;
mod slow_flow;
mod split;
mod textbook;
mod units;

use gjfr::{Case, Results};
use libtest_mimic::{Arguments, Completion, Trial};

/// A back end and a precision.
#[derive(Clone, Copy, Debug)]
struct Target {
    backend: &'static str,
    precision: &'static str,
}

impl Target {
    const CPU: Self = Self { backend: "cpu", precision: "f64" };

    fn case(self, case: &Case) -> Case {
        case.with([format!("compute.backend={}", self.backend), format!("compute.precision={}", self.precision)])
            .unwrap()
    }

    fn run(self, case: &Case) -> Results {
        self.case(case).run().unwrap_or_else(|error| panic!("{error}\n{}", case.to_toml()))
    }

    fn sweep(self, case: &Case) -> Vec<Results> {
        let sweep = self.case(case).sweep_with(&Default::default(), |_| ()).unwrap();
        sweep.points().iter().map(|point| point.results.clone().unwrap()).collect()
    }

    /// Runs the program on a case of the sandbox, into the folder `out`.
    fn run_in(self, sandbox: &common::Sandbox, case: &str, settings: &str) -> common::Ran {
        sandbox.run(
            &format!("run {case} --out out --force --backend {} --precision {}", self.backend, self.precision),
            settings,
        )
    }

    fn options<const N: usize>(self, lists: [&[&'static str]; N]) -> Vec<[&'static str; N]> {
        common::data::options_on(self.backend, lists)
    }

    fn tolerance(self, f64: f64, f32: f64) -> f64 {
        if self.precision == "f64" { f64 } else { f32 }
    }
}

const ALL: &[&str] = &["cpu-f64", "cpu-f32", "gpu-f64", "gpu-f32"];
const ALL_BUT_GPU_DOUBLE: &[&str] = &["cpu-f64", "cpu-f32", "gpu-f32"];
const DOUBLE: &[&str] = &["cpu-f64", "gpu-f64"];
const SINGLE: &[&str] = &["cpu-f32", "gpu-f32"];
const CPU: &[&str] = &["cpu-f64", "cpu-f32"];
const GPU: &[&str] = &["gpu-f64", "gpu-f32"];
const CPU_DOUBLE: &[&str] = &["cpu-f64"];
const GPU_DOUBLE: &[&str] = &["gpu-f64"];

type Check = (&'static str, fn(Target), &'static [&'static str]);

macro_rules! checks {
    ($($check:path: $targets:expr,)*) => { &[$((stringify!($check), $check, $targets)),*] };
}

const CHECKS: &[Check] = checks![
    reference::correction_gradients: ALL,
    reference::two_waves: ALL,
    reference::shipped_ensemble: CPU,
    nodal::every_option_matches_the_textbook_form: ALL_BUT_GPU_DOUBLE,
    physics::viscous_waves_converge_at_the_design_order: CPU_DOUBLE,
    physics::the_mean_is_conserved: ALL,
    physics::mirrored_data_gives_the_mirrored_solution: DOUBLE,
    physics::uniform_flow_stays_uniform: ALL,
    physics::a_blow_up_is_caught_at_once_and_placed: ALL,
    linear::a_wave_decays_and_shifts_as_predicted: DOUBLE,
    linear::the_predicted_limit_is_the_true_one: DOUBLE,
    nodal::every_family_runs: ALL,
    general::heterogeneous_advection: CPU_DOUBLE,
    general::smooth_problems_converge_at_the_design_order: CPU_DOUBLE,
    general::unsteady_sources_and_neumann_ends_converge: DOUBLE,
    general::a_neumann_end_lets_in_its_flux: ALL,
    general::a_dirichlet_end_holds_only_where_the_flow_enters: DOUBLE,
    general::burgers_converges_to_cole_hopf: DOUBLE,
    general::over_integration_removes_aliasing: ALL,
    general::the_limit_holds_at_boundaries: DOUBLE,
    general::a_sweep_equals_its_points_run_alone: ALL,
    agreement::on_bounded_stretched_meshes: GPU,
    gas::the_vortex_matches_pyfr: CPU,
    gas::the_vortex_starts_like_pyfr: GPU,
    gas::bench_times_each_kernel_and_counts_its_bytes: GPU,
    gas::taylor_green_starts_like_pyfr: DOUBLE,
    gas::a_vanishing_viscosity_gives_eulers_equations: CPU_DOUBLE,
    gas::across_instruction_sets: CPU,
    gas::threads_do_not_change_a_bit: CPU,
    gas::uniform_flow_stays_and_totals_are_conserved: ALL,
    gas::the_vortex_converges_at_the_design_order: CPU_DOUBLE,
    gas::a_flow_is_the_same_along_any_axis: DOUBLE,
    gas::viscous_waves_decay_at_their_rates: DOUBLE,
    gas::hllc_holds_a_contact_that_rusanov_smears: DOUBLE,
    gas::the_automatic_step_is_safe_and_not_timid: CPU_DOUBLE,
    gas::lost_positivity_is_placed: ALL,
    gas::the_gpu_agrees_at_every_order: GPU_DOUBLE,
    boundaries::a_stream_in_a_duct_stays_uniform: CPU_DOUBLE,
    boundaries::a_ripple_leaves_by_a_corner_between_open_boundaries: DOUBLE,
    boundaries::gas_enters_by_an_outflow_at_a_higher_pressure: &["cpu-f64", "cpu-f32", "gpu-f64"],
    boundaries::a_vortex_that_reverses_the_flow_leaves_by_an_outflow: CPU_DOUBLE,
    boundaries::a_supersonic_stream_enters_gas_at_rest_by_a_far_field: DOUBLE,
    boundaries::a_shock_leaves_without_an_echo: ALL_BUT_GPU_DOUBLE,
    boundaries::an_outflow_that_drives_the_gas_in_holds_its_static_pressure: CPU_DOUBLE,
    boundaries::gas_that_enters_by_an_outlet_has_its_pressure_as_the_total_one: DOUBLE,
    boundaries::an_inflow_may_be_supersonic: DOUBLE,
    boundaries::viscosity_does_not_drain_the_gas_ahead_of_a_blast: DOUBLE,
    boundaries::a_supersonic_outflow_holds_a_subsonic_stream: CPU_DOUBLE,
    boundaries::a_wall_without_viscosity_is_a_slip_wall: DOUBLE,
    boundaries::a_sliding_wall_leaks_nothing: DOUBLE,
    boundaries::a_wall_that_moves_off_its_line_is_refused: CPU_DOUBLE,
    boundaries::couette_and_poiseuille_flow_have_their_exact_forces: CPU_DOUBLE,
    boundaries::a_heated_wall_drives_its_exact_temperature: &["cpu-f64", "gpu-f32"],
    boundaries::the_walls_take_the_body_force: CPU_DOUBLE,
    boundaries::the_energy_of_a_cavity_rises_by_the_work_of_its_lid: DOUBLE,
    boundaries::the_heat_equation_settles: DOUBLE,
    boundaries::a_blow_up_on_a_boundary_names_it_and_advises_what_helps: DOUBLE,
    textbook::couette_flow_has_its_force_and_its_heat: DOUBLE,
    textbook::poiseuille_flow_develops_its_force: CPU_DOUBLE,
    textbook::the_force_on_stokess_plate_leads_its_motion: CPU,
    textbook::the_nozzle_chokes_and_holds_a_shock: CPU_DOUBLE,
    textbook::the_cavity_has_ghias_extreme_velocities: CPU_DOUBLE,
    textbook::the_boundary_layer_is_that_of_blasius: CPU_DOUBLE,
    meshes::a_warped_mesh_without_boundaries_matches_pyfr: &["cpu-f64", "cpu-f32", "gpu-f64"],
    meshes::cases_with_boundaries_agree_with_pyfr_to_their_own_error: CPU_DOUBLE,
    meshes::cases_with_boundaries_agree_with_the_cpu: &["cpu-f32", "gpu-f64"],
    meshes::uniform_flow_stays_on_every_kind_of_element: CPU_DOUBLE,
    meshes::a_vortex_between_curved_walls_converges_at_the_design_order: CPU_DOUBLE,
    meshes::taylor_couette_flow_converges_at_the_design_order: CPU_DOUBLE,
    meshes::mass_is_conserved_between_walls: DOUBLE,
    meshes::boundary_values_follow_the_time_of_each_stage: ALL,
    meshes::an_inflow_expands_from_its_total_pressure: DOUBLE,
    meshes::a_reservoir_feeds_a_slow_stream: ALL,
    meshes::the_viscosity_follows_sutherlands_law: DOUBLE,
    meshes::sources_have_every_function: ALL_BUT_GPU_DOUBLE,
    meshes::a_creeping_flow_is_stable_with_every_viscous_flux: CPU_DOUBLE,
    meshes::a_slip_wall_takes_the_normal_stress: DOUBLE,
    meshes::the_default_step_is_stable_on_curved_and_stretched_meshes: CPU_DOUBLE,
    shocks::sods_tube_has_half_of_pyfrs_error: ALL,
    shocks::hard_tubes_converge_in_every_family: CPU_DOUBLE,
    shocks::blast_waves_converge_in_every_family: CPU_DOUBLE,
    shocks::no_expansion_shock_stands_at_a_sonic_point: CPU_DOUBLE,
    shocks::a_resolved_flow_is_left_alone: CPU_DOUBLE,
    shocks::a_contact_keeps_its_pressure_on_a_curved_mesh: DOUBLE,
    shocks::a_shock_is_conserved_and_the_same_on_every_back_end: ALL_BUT_GPU_DOUBLE,
    shocks::a_burgers_shock_keeps_its_bounds_and_its_speed: ALL,
    carbuncle::a_moving_shock_stays_plane_with_every_flux: DOUBLE,
    carbuncle::a_shock_survives_a_ripple_in_either_precision: ALL_BUT_GPU_DOUBLE,
    carbuncle::a_standing_shock_stays_plane_with_every_flux: CPU_DOUBLE,
    carbuncle::a_shock_stays_plane_in_three_dimensions: DOUBLE,
    carbuncle::a_blast_is_conserved_and_the_same_on_every_back_end: DOUBLE,
    carbuncle::a_shear_layer_ahead_of_a_shock_stays_exact: DOUBLE,
    carbuncle::a_steep_flow_that_is_resolved_is_not_blended: DOUBLE,
    split::the_shear_layers_match_an_independent_code: ALL,
    split::the_weak_blast_matches_trixi: DOUBLE,
    split::g2_conserves_entropy_unless_its_flux_dissipates: CPU_DOUBLE,
    split::the_split_form_keeps_the_design_order: CPU_DOUBLE,
    nodal::an_adaptive_correction_matches_the_textbook_form: ALL,
    adaptation::the_same_scheme_twice_is_the_plain_one: ALL,
    adaptation::an_unresolved_gas_takes_the_second_scheme: &["cpu-f64", "cpu-f32", "gpu-f64"],
    adaptation::in_a_single_element_both_scopes_agree: ALL_BUT_GPU_DOUBLE,
    adaptation::elements_with_different_weights_conserve_and_agree_with_the_cpu: DOUBLE,
    adaptation::smooth_flow_keeps_the_design_order: CPU_DOUBLE,
    adaptation::the_smaller_step_of_the_two_is_stable: CPU_DOUBLE,
    slow_flow::vortices_in_room_air_lose_their_energy_with_every_flux: ALL_BUT_GPU_DOUBLE,
    slow_flow::every_option_agrees_with_double_precision: SINGLE,
    slow_flow::a_longer_run_has_the_bits_of_one_straight_through: SINGLE,
    slow_flow::what_single_precision_cannot_hold_draws_a_warning: CPU,
    faults::references_are_read_by_their_names: DOUBLE,
    faults::the_dissipation_is_right_without_a_history: DOUBLE,
    faults::an_inflow_may_reverse: ALL,
    faults::a_jump_on_a_face_keeps_its_mean: DOUBLE,
    faults::a_fan_is_not_wrong_in_silence: ALL,
    faults::the_step_follows_a_thinning_gas_or_is_blamed: DOUBLE,
    faults::a_blow_up_leaves_its_results: DOUBLE,
    faults::a_longer_run_is_one_straight_through: DOUBLE,
    faults::a_gpu_that_is_shared_or_too_small_is_named: GPU_DOUBLE,
    forcing::the_default_step_resolves_a_scalars_source: DOUBLE,
    forcing::the_default_step_resolves_a_scalars_ends_and_its_reaction: DOUBLE,
    forcing::the_default_step_resolves_a_gas_that_is_forced_in_time: DOUBLE,
    forcing::the_default_step_resolves_a_pulse_on_a_boundary: DOUBLE,
    forcing::slow_forcing_costs_no_steps: CPU_DOUBLE,
    forcing::the_default_step_resolves_a_source_with_feedback: DOUBLE,
    forcing::a_source_without_energy_leaves_the_pressure_alone: ALL,
    forcing::a_source_need_not_be_defined_before_the_start: DOUBLE,
    forcing::a_frequency_does_not_depend_on_the_rows: ALL,
    rows::the_averages_of_a_sweep_are_those_of_its_rows: ALL_BUT_GPU_DOUBLE,
    rows::saving_changes_no_byte: GPU,
    rows::the_averages_end_before_a_blow_up: GPU_DOUBLE,
    units::a_flow_is_the_same_in_any_units: ALL_BUT_GPU_DOUBLE,
    units::a_blast_runs_into_gas_however_cold: DOUBLE,
    units::a_scalar_is_the_same_in_any_units: DOUBLE,
    agreement::a_cpu_checkpoint_is_finished_here: DOUBLE,
    agreement::across_instruction_sets: CPU,
    agreement::beyond_65535_steps: GPU_DOUBLE,
    agreement::on_awkward_element_counts: GPU,
    agreement::on_a_mesh_far_larger_than_a_workgroup: GPU,
    agreement::on_100000_runs_in_several_batches: GPU_DOUBLE,
    agreement::with_the_tuning_for_hardware: GPU_DOUBLE,
];

/// These take long, most of them on a software GPU, and are left to `scripts/test --full`.
const SLOW_CHECKS: &[Check] = checks![
    reference::shipped_ensemble: &["gpu-f32"],
    physics::viscous_waves_converge_at_the_design_order: GPU_DOUBLE,
    general::heterogeneous_advection: GPU_DOUBLE,
    general::smooth_problems_converge_at_the_design_order: GPU_DOUBLE,
    meshes::uniform_flow_stays_on_every_kind_of_element: GPU_DOUBLE,
    split::g2_conserves_entropy_unless_its_flux_dissipates: GPU_DOUBLE,
    agreement::on_a_mesh_larger_than_a_binding: GPU_DOUBLE,
    gas::the_vortex_matches_pyfr: GPU,
    gas::taylor_green_matches_pyfr: GPU_DOUBLE,
    gas::the_gpu_agrees_on_a_large_cube: &["gpu-f32"],
    slow_flow::vortices_in_room_air_reach_their_end: &["gpu-f32"],
    shocks::the_shear_layers_reach_their_end: CPU_DOUBLE,
    textbook::a_plate_that_starts_at_the_far_field_does_not_separate: CPU_DOUBLE,
    boundaries::a_vortex_that_reverses_the_flow_leaves_by_an_outflow: GPU_DOUBLE,
    nodal::every_option_matches_the_textbook_form: GPU_DOUBLE,
    units::a_flow_is_the_same_in_any_units: GPU_DOUBLE,
    shocks::a_shock_is_conserved_and_the_same_on_every_back_end: GPU_DOUBLE,
    meshes::sources_have_every_function: GPU_DOUBLE,
    carbuncle::a_shock_survives_a_ripple_in_either_precision: GPU_DOUBLE,
    adaptation::in_a_single_element_both_scopes_agree: GPU_DOUBLE,
    gas::fields_may_be_larger_than_a_binding: GPU_DOUBLE,
    gas::the_gpu_agrees_on_long_meshes: GPU_DOUBLE,
];

fn main() {
    let adapters: serde_json::Value =
        serde_json::from_str(&common::Sandbox::new().succeed("devices --json", "").stdout).unwrap();
    let adapters = adapters.as_array().unwrap();
    let obstacle = |target: Target| match (target.backend, target.precision) {
        ("gpu", _) if adapters.is_empty() => Some("no GPU adapter; scripts/test installs lavapipe"),
        ("gpu", "f64") if adapters.iter().all(|adapter| adapter["f64"] == false) => Some("no adapter has f64"),
        _ => None,
    };
    let mut trials = Vec::new();
    for (index, &(name, check, targets)) in CHECKS.iter().chain(SLOW_CHECKS).enumerate() {
        for label in targets {
            let (backend, precision) = label.split_once('-').unwrap();
            let target = Target { backend, precision };
            let obstacle = obstacle(target);
            let trial = Trial::ignorable_test(format!("{name}::{backend}_{precision}"), move || match obstacle {
                Some(reason) if std::env::var_os("GJFR_REQUIRE_GPU").is_some() => Err(reason.into()),
                Some(reason) => Ok(Completion::ignored_with(reason)),
                None => {
                    check(target);
                    Ok(Completion::Completed)
                }
            });
            trials.push(trial.with_ignored_flag(index >= CHECKS.len()));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}
