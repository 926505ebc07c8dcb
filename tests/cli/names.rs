//! Names and titles stay well-formed in every file that shows them.

use crate::common::Sandbox;

/// As TOML writes it: markup, quotes, a formula's first character, and characters that XML or HTML forbids.
const NAME: &str = r#"=<b>&amp;]]>\"',$\\x$ </svg>\uFFFF\uFFFE\uFDD0\U0001FFFF h_L"#;

/// Checks that the text has only allowed characters, that each `&` starts an entity, and that tags are closed in order.
#[track_caller]
fn assert_well_formed(name: &str, text: &str) {
    let is_forbidden = |c: char| "\u{ffff}\u{fffe}\u{fdd0}\u{1ffff}".contains(c) || (c.is_control() && c != '\n');
    assert!(!text.contains(is_forbidden) && !text.contains("]]>"), "{name}");
    for after in text.split('&').skip(1) {
        assert!(["amp;", "lt;", "gt;", "quot;", "apos;", "#"].iter().any(|entity| after.starts_with(entity)), "{name}");
    }
    let mut open = Vec::new();
    for after in text.split('<').skip(1).filter(|after| !after.starts_with(['!', '?']) && !after.starts_with("meta")) {
        let tag = after.split_once('>').expect(name).0;
        match tag.strip_prefix('/') {
            Some(closed) => assert_eq!(open.pop(), Some(closed), "{name}"),
            None if tag.ends_with('/') => {}
            None => open.extend(tag.split_whitespace().next()),
        }
    }
    assert!(open.is_empty(), "{name}");
}

#[test]
fn any_name_or_title_leaves_every_file_well_formed() {
    let sandbox = Sandbox::new();
    let wall = "<wall> & 'a, b'";
    let mesh = crate::mesh_pieces::strips(&[[0.0, 1.0, 2.0].map(|x| [[x, 0.0], [x, 1.0]]).into()]);
    sandbox.write("a<&\u{ffff}.msh", mesh.replace("outside", wall));
    sandbox.write("b.msh", mesh.replace("outside", wall));
    let case = format!(
        "title = \"{NAME}\"\nequation.kind = 'euler'\nscheme = {{ order = 2, family = 'dg' }}\ntime.end = 0.1\n\
         initial = {{ rho = '2 + x', p = 1 }}\nmesh.file = 'b.msh'\nboundary.\"{wall}\".kind = 'slip-wall'\n\
         output = {{ forces = [\"{wall}\"], probes = {{ \"{NAME}\" = [0.5, 0.5] }}, history.every = 0.02 }}\n"
    );
    let sweep =
        "[sweep]\nmesh.file = [\"a<&\\uFFFF.msh\", 'b.msh']\ninitial.u = [\"0.1\\u000B*(x<1)\", \"0.1\\u0085\\n\"]";
    for (out, case) in [("one", case.clone()), ("sweep", case + sweep)] {
        sandbox.write("case.toml", case);
        sandbox.succeed(&format!("run case.toml --backend cpu --out {out}"), "");
        let files = sandbox.files(out);
        assert!(files.keys().any(|name| name.ends_with(".svg")) && files.contains_key("report.html"));
        for (name, bytes) in files {
            match name.rsplit('.').next() {
                Some("svg" | "html" | "pvd") => assert_well_formed(&name, std::str::from_utf8(&bytes).unwrap()),
                // The reader refuses rows of unequal length.
                Some("csv") => assert!(csv::Reader::from_reader(&bytes[..]).records().all(|row| row.is_ok()), "{name}"),
                _ => {}
            }
        }
    }
    assert!(sandbox.read("one/report.html").contains("velocity at =&lt;b&gt;&amp;amp;"));
}
