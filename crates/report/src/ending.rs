//! How a command other than `check` ended.

use pcsp_question::json::diagnostic;

use crate::prelude::*;

#[derive(Default)]
pub struct Ending {
    pub errors: Vec<Diagnostic>,
    /// Why the answer is incomplete.
    pub unknown: Option<String>,
}

impl Ending {
    pub fn status(&self) -> Status {
        match self.unknown {
            _ if !self.errors.is_empty() => Status::Error,
            Some(_) => Status::Unknown,
            None => Status::Value,
        }
    }

    pub fn exit_code(&self) -> u8 {
        Status::exit_code([self.status()])
    }

    /// The command's JSON object: how it ended, and then the fields of what it found.
    pub(crate) fn with(&self, found: Value) -> String {
        let errors: Value = self.errors.iter().map(diagnostic).collect();
        let mut object =
            json!({"format": 1, "errors": errors, "status": self.status().name(), "message": self.unknown});
        if let (Value::Object(fields), Value::Object(found)) = (&mut object, found) {
            fields.extend(found);
        }
        object.to_string()
    }
}
