//! The languages, by the endings of their files.

use std::path::Path;

use pcsp_question::Loader;

const LANGUAGES: &[(&[&str], Loader)] = &[(&["ptsc"], pcsp_ptsc::load), (pcsp_guarded::ENDINGS, pcsp_guarded::load)];

fn other(name: &str) -> Option<Loader> {
    let ending = Path::new(name).extension().unwrap_or_default();
    let claims = |endings: &[&str]| endings.iter().any(|known| ending.eq_ignore_ascii_case(known));
    LANGUAGES.iter().find(|language| claims(language.0)).map(|language| language.1)
}

/// Whether a file is CSP, as any is that no other language claims.
pub fn is_csp(name: &str) -> bool {
    other(name).is_none()
}

pub(crate) fn loader(name: &str) -> Loader {
    other(name).unwrap_or(|name, bytes, options| {
        Ok(Box::new(pcsp_script::Script::from_bytes(name, bytes, options, pcsp_bisimulation::classes)?))
    })
}
