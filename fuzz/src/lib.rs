//! What the fuzz targets of the languages share.

use std::time::Duration;

use pcsp::{Budget, Script, Settings};

/// Loads a script in the language that its name gives, runs it under a small budget and shows all that comes out.
pub fn run(name: &str, bytes: &[u8]) {
    let mut settings = Settings::default();
    settings.budget = Budget::default().with_max_states(200).with_timeout(Duration::from_millis(50));
    match Script::from_source(name, bytes, &settings) {
        Ok(script) => {
            let report = script.check_all();
            assert!(report.results.iter().all(|outcome| !outcome.to_string().is_empty()));
            assert!(report.warnings.iter().all(|warning| !warning.to_string().is_empty()));
            assert!(!report.to_json().contains('\n'));
        }
        Err(failure) => assert!(!failure.errors.is_empty() && !failure.to_string().is_empty()),
    }
}
