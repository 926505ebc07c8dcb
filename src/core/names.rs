//! The names of choices: as we spell them, and as other codes do.

use crate::text::{nearest, suggest};

/// Our name, and what PyFR, Trixi.jl and the textbooks call the same thing, in lower case and without separators.
const ALIASES: &[(&str, &[&str])] = &[
    ("gauss-legendre", &["gauss", "legendre", "gl", "lg", "legendregauss", "gausslegendrebasis"]),
    (
        "gauss-lobatto",
        &[
            "gausslegendrelobatto",
            "gausslobattolegendre",
            "legendregausslobatto",
            "lobattolegendre",
            "lobattolegendrebasis",
            "lobatto",
            "gll",
            "lgl",
        ],
    ),
    ("rusanov", &["laxfriedrichs", "locallaxfriedrichs", "fluxlaxfriedrichs", "llf"]),
    ("hllc", &["fluxhllc"]),
    ("godunov", &["fluxgodunov"]),
    ("central", &["fluxcentral"]),
    ("br1", &["bassirebay1", "viscousformulationbassirebay1"]),
    ("ldg", &["localdg", "viscousformulationlocaldg"]),
    ("rk33", &["tvdrk3", "ssprk33", "ssprk3", "simplessprk33", "rk3"]),
    ("rk44", &["rk4"]),
    ("lsrk45", &["carpenterkennedy2n54", "lsrk54"]),
    ("wall", &["noslip", "noslipwall", "noslpadiawall"]),
    ("slip-wall", &["symmetry", "slip", "slpadiawall"]),
    ("far-field", &["freestream", "charrieminv"]),
    ("inflow", &["inlet", "subinfrv"]),
    ("outflow", &["outlet", "suboutfp"]),
    ("supersonic-inflow", &["supinfa"]),
    ("supersonic-outflow", &["supoutfn"]),
    ("g2", &["hu", "huynh"]),
    ("osfr", &["vcjh"]),
    ("f32", &["single", "float32"]),
    ("f64", &["double", "float64"]),
];

/// A name in our letter case and with our separator.
pub fn plain_name(given: &str) -> String {
    given.trim().to_lowercase().replace(['_', ' '], "-")
}

fn without_separators(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The index of the name that `given` means, in our spelling or another code's. The error suggests the nearest name.
pub fn choose(given: &str, names: &[&str]) -> Result<usize, String> {
    let aliases = |name: &str| ALIASES.iter().find(|entry| entry.0 == name).map_or(&[][..], |entry| entry.1);
    let bare = without_separators(given);
    let is_meant = |name: &&str| without_separators(name) == bare || aliases(name).contains(&bare.as_str());
    names.iter().position(is_meant).ok_or_else(|| {
        // A misspelling of another code's long name may be nearer to the wrong one of ours, so the aliases are tried too.
        let is_near = |alias: &&str| {
            alias.len() > 8 && bare.len() <= 2 * alias.len() && strsim::damerau_levenshtein(alias, &bare) <= 2
        };
        let by_alias = names.iter().find(|name| aliases(name).iter().any(is_near)).copied();
        let plain = plain_name(given);
        let is_slip = |name: &&str| strsim::damerau_levenshtein(name, &plain) <= 2;
        suggest(nearest(&plain, names).filter(is_slip).or(by_alias).unwrap_or(&plain), names)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_codes_names_are_taken_and_their_slips_traced() {
        let points = ["gauss-legendre", "gauss-lobatto"];
        for given in ["gauss-legendre-lobatto", "LobattoLegendreBasis", "GLL", "Gauss_Lobatto"] {
            assert_eq!(choose(given, &points), Ok(1));
        }
        assert!(choose("gauss-legendre-lobato", &points).unwrap_err().starts_with("did you mean `gauss-lobatto`?"));
        assert_eq!(choose("CarpenterKennedy2N54", &["rk44", "lsrk45"]), Ok(1));
        // PyFR's rk45 is another method than our five-stage one.
        assert!(choose("rk45", &["rk44", "lsrk45"]).is_err());
    }
}
