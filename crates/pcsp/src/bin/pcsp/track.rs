//! `pcsp track`

use pcsp::engine::short;
use pcsp_ptsc::Line;
use serde_json::json;

use crate::arguments::Track;
use crate::output;
use crate::supervise::on_script;

pub fn run(command: Track) -> u8 {
    let mut settings = command.source.settings();
    settings.processes.extend(command.program);
    let mut lines: Vec<Line> = Vec::new();
    let ending = on_script(
        &command.source,
        settings,
        move |script, send| script.programs()?.track(command.depth, send),
        |line| lines.push(line),
    );
    let ended = lines.iter().filter(|line| line.rest.is_none()).count();
    let cut = lines.iter().filter(|line| line.rest.is_some() && line.depth == command.depth).count();
    if command.json {
        let step = |line: &Line| {
            json!({
                "depth": line.depth, "kind": line.kind, "duration": line.duration, "state": line.state, "rest": line.rest,
                "probability": line.probability.as_ref().map(ToString::to_string), "path": line.path.to_string(),
            })
        };
        let mut object = ending.to_json();
        (object["steps"], object["executions"], object["cut"]) =
            (lines.iter().map(step).collect(), json!(ended), json!(cut));
        output::line(&object.to_string());
        return ending.exit_code();
    }
    if !lines.is_empty() {
        let row = |line: &Line| {
            let rest =
                line.rest.clone().unwrap_or_else(|| format!("terminated, with probability {}", short(&line.path)));
            let kind = format!("{}{}", "  ".repeat(line.depth.min(60)), line.kind);
            vec![
                kind,
                line.duration.to_string(),
                line.probability.as_ref().map_or("-".to_owned(), short),
                line.state.clone(),
                rest,
            ]
        };
        let header = ["step", "duration", "probability", "state", "left to run"].map(str::to_owned).to_vec();
        output::text(&output::table(&[header].into_iter().chain(lines.iter().map(row)).collect::<Vec<_>>()));
        let rest = if cut > 0 { format!(", and {cut} go on past depth {}", command.depth) } else { String::new() };
        output::line(&format!(
            "{ended} {}{rest}",
            if ended == 1 { "execution terminates" } else { "executions terminate" }
        ));
    }
    ending.print();
    ending.exit_code()
}
