//! The results of a tuning: the report, `trials.csv`, `summary.json` and the winner's case.

mod landscape;
mod summary;

use super::Findings;
use super::comparison::{Contestant, Mean, Verdict};
use super::plan::TuningPlan;
use super::search::in_words;
use super::trials::Status;
use crate::case::Case;
use crate::folder::Folder;
use crate::report::{Page, Section, TextTable, write_case};
use gjfr_core::error::Result;
use gjfr_core::text::{brief, counted, csv_text, exact, significant};
use itertools::Itertools;

pub(super) fn planned_files(plan: &TuningPlan) -> Vec<String> {
    let figures = landscape::figure_names(plan).into_iter().map(|name| format!("{name}.svg"));
    ["report.html", "summary.json", "trials.csv", "case.toml"].map(String::from).into_iter().chain(figures).collect()
}

/// Writes the results, and returns the text that a terminal shows.
pub(super) fn write(findings: &Findings<'_>, winner: Option<&Case>, folder: &Folder) -> Result<String> {
    let Findings { plan, search, .. } = findings;
    let mut sections = Vec::from_iter(winner.map(|winner| winner_section(findings, winner)));
    let text = sections.iter().join("\n");
    sections.push(Section { figures: landscape::figures(findings), ..Section::new("The search") });

    let ranges = plan
        .variables
        .iter()
        .map(|key| format!("{} from {} to {}", key.range.key, brief(key.range.low), brief(key.range.high)));
    let limits = plan.limits.iter().map(|limit| format!(", with {limit}")).join("");
    let lead = format!(
        "To {} {}{limits}, varying {}. The search made {}. Its trials: {}.",
        plan.goal.verb(),
        plan.goal.metric,
        ranges.format(" and "),
        counted(search.runs() as u64, "run"),
        search.tally()
    );
    let title = format!("Tuning: {}", plan.case.title());
    Page { title, lead: lead.clone(), warnings: findings.warnings.clone(), sections }.write(folder)?;
    winner.map(|winner| write_case(winner, folder)).transpose()?;
    write_trials(findings, folder)?;
    folder.write_text("summary.json", &format!("{:#}\n", summary::summary(findings, winner)))?;
    Ok(format!("{lead}\n\n{text}"))
}

/// Every trial of the search in its order, with all its metrics.
fn write_trials(Findings { plan, search, .. }: &Findings<'_>, folder: &Folder) -> Result<()> {
    let measured = search.samples.iter().flat_map(|sample| sample.trial.metrics.keys()).map(String::as_str).sorted();
    let metrics = plan.judged_metrics().into_iter().chain(measured).unique().collect_vec();
    let keys = plan.variables.iter().map(|key| key.range.key.as_str());
    let header = itertools::chain!(["round"], keys, ["status"], metrics.iter().copied(), ["reason"]);
    let rows = search.samples.iter().map(|sample| {
        let trial = &sample.trial;
        let values = metrics.iter().map(|&name| trial.metrics.get(name).copied().map(exact).unwrap_or_default());
        let place = sample.values.iter().copied().map(exact);
        itertools::chain!(
            [sample.round.to_string()],
            place,
            [trial.status.to_string()],
            values,
            [csv_text(&trial.reason)]
        )
        .collect_vec()
    });
    folder.write_csv("trials.csv", &header.map(String::from).collect_vec(), rows)
}

fn with_interval(Mean { value, interval }: Mean, shown: impl Fn(f64) -> String) -> String {
    let half_width = interval.map(|[low, high]| format!(" ± {}", significant(0.5 * (high - low), 2)));
    format!("{}{}", shown(value), half_width.unwrap_or_default())
}

/// Describes the winner's gain, as in "better by 3.1 ± 0.4 (1.4%)".
fn gain_in_words(plan: &TuningPlan, winner: &Contestant, rival: &Contestant) -> Option<String> {
    let (gain, verdict) = winner.gain_over(rival, plan)?;
    let base = rival.on_fresh_seeds().map(|mean| mean.value).or(rival.trial.value).filter(|&base| base != 0.0);
    let percent = base.map(|base| format!(" ({}%)", significant(100.0 * (gain.value / base).abs(), 2)));
    Some(match verdict {
        Verdict::Same => verdict.to_string(),
        Verdict::WithinNoise => format!("{verdict}: a gain of {}", with_interval(gain, |gain| significant(gain, 2))),
        _ => format!(
            "{verdict} by {}{}",
            with_interval(gain, |gain| significant(gain.abs(), 3)),
            percent.unwrap_or_default()
        ),
    })
}

fn comparison_table(Findings { plan, contestants, .. }: &Findings<'_>) -> TextTable {
    let others = plan.judged_metrics().into_iter().chain(["dt_limit"]).unique().skip(1).collect_vec();
    let fresh = (!plan.fresh_seeds.is_empty()).then(|| format!("on {} fresh seeds", plan.fresh_seeds.len()));
    let header = itertools::chain!(["scheme", &plan.goal.metric], fresh.as_deref(), others.iter().copied());
    let mut table = TextTable::with_header(header.chain(["the winner is"]));
    for (index, contestant) in contestants.iter().enumerate() {
        let trial = &contestant.trial;
        let remark = match (trial.value, trial.status) {
            (None, status) => status.to_string(),
            (Some(value), Status::Ok) => significant(value, 5),
            (Some(value), status) => format!("{} ({status})", significant(value, 5)),
        };
        let mut row = vec![contestant.name.to_string(), remark];
        let mean = contestant.on_fresh_seeds().map(|mean| with_interval(mean, |value| significant(value, 5)));
        row.extend(fresh.as_ref().map(|_| mean.unwrap_or_default()));
        row.extend(others.iter().map(|&name| trial.metrics.get(name).copied().map(brief).unwrap_or_default()));
        row.push(gain_in_words(plan, &contestants[0], contestant).filter(|_| index > 0).unwrap_or_default());
        table.row(row);
    }
    table
}

/// The winner's `[scheme]` in full, and the other keys that were varied.
fn tables_to_paste(plan: &TuningPlan, winner: &Case) -> String {
    let mut tables = toml::Table::new();
    for name in ["scheme", "adaptation"] {
        tables.extend(winner.resolved.get(name).map(|table| (name.into(), table.clone())));
    }
    let others = plan.variables.iter().map(|key| &key.range.key).filter_map(|path| {
        let (table, key) = crate::case::split_path(path);
        Some((table, format!("{key} = {}\n", winner.points[0].value_at(path)?))).filter(|_| !tables.contains_key(table))
    });
    let others = others.into_group_map().into_iter().sorted();
    format!("{tables}{}", others.map(|(table, lines)| format!("\n[{table}]\n{}", lines.concat())).join(""))
}

fn winner_section(findings: &Findings<'_>, winner: &Case) -> Section {
    let Findings { plan, contestants, .. } = findings;
    let mut paragraphs = vec![
        "DG, SD and g2 are run with the winner's other keys. The table to paste is below, and case.toml is the whole case."
            .to_string(),
    ];
    if !plan.fresh_seeds.is_empty() {
        paragraphs.push(
            "The winner was picked on the case's own seed, which flatters it. The fresh seeds are a fair test: ± gives \
             the 95% interval of their mean, and gains are taken seed by seed."
                .into(),
        );
    }
    let failed = contestants.iter().filter(|contestant| contestant.trial.status != Status::Ok);
    paragraphs.extend(failed.map(|Contestant { name, trial, .. }| format!("{name}: {}.", trial.reason)));
    Section {
        paragraphs,
        tables: vec![comparison_table(findings)],
        listing: Some(tables_to_paste(plan, winner)),
        ..Section::new(format!("The winner: {}", in_words(&contestants[0].trial.settings)))
    }
}
