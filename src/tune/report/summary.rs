//! A tuning's `summary.json`.

use super::tables_to_paste;
use crate::case::{Case, typed_value};
use crate::report::FORMAT_VERSION;
use crate::tune::Findings;
use crate::tune::comparison::Contestant;
use itertools::Itertools;
use serde_json::{Map, Value, json};

fn contestant(contestant: &Contestant) -> Value {
    let (trial, fresh) = (&contestant.trial, contestant.on_fresh_seeds());
    let settings: Map<_, _> =
        trial.settings.iter().map(|(key, value)| (key.clone(), json!(typed_value(value)))).collect();
    json!({
        "settings": settings,
        "status": trial.status.to_string(),
        "value": trial.value,
        "fresh_values": contestant.repeats.iter().map(|trial| trial.value).collect_vec(),
        "fresh_mean": fresh.map(|mean| mean.value),
        "fresh_interval": fresh.and_then(|mean| mean.interval),
        "metrics": trial.metrics,
    })
}

pub(super) fn summary(Findings { plan, search, contestants, warnings }: &Findings<'_>, winner: Option<&Case>) -> Value {
    let rival = |rival: &Contestant| {
        let (gain, mut fields) = (contestants[0].gain_over(rival, plan), contestant(rival));
        fields["gain"] = json!(gain.map(|gain| gain.0.value));
        fields["gain_interval"] = json!(gain.and_then(|gain| gain.0.interval));
        fields["winner_is"] = json!(gain.map(|gain| gain.1.to_string()));
        (rival.name.to_string(), fields)
    };
    json!({
        "format_version": FORMAT_VERSION,
        "gjfr_version": env!("CARGO_PKG_VERSION"),
        "title": plan.case.title(),
        "status": if winner.is_some() { "ok" } else { "no winner" },
        "goal": plan.goal.verb(),
        "metric": plan.goal.metric,
        "vary": plan.variables.iter().map(|key| key.range.to_string()).collect_vec(),
        "limits": plan.limits.iter().map(ToString::to_string).collect_vec(),
        "budget": plan.budget,
        "runs": search.runs(),
        "skipped": search.samples.len() - search.runs(),
        "fresh_seeds": plan.fresh_seeds,
        "best": contestants.first().map(contestant),
        "toml": winner.map(|winner| tables_to_paste(plan, winner)),
        "baselines": contestants.iter().skip(1).map(rival).collect::<Map<_, _>>(),
        "warnings": warnings,
    })
}
