//! Explains why a text is not JSON.

/// How a mistake starts, and its remedy.
const REMEDIES: &[(&[&str], &str)] = &[
    (&["//", "/*", "#", "%"], "JSON has no comments; remove it"),
    (
        &["'", "“", "”", "„", "‘", "’"],
        "use straight double quotes",
    ),
    (
        &["NaN", "nan", "Inf", "inf", "-Inf", "-inf"],
        "JSON has only finite numbers",
    ),
    (&["True", "False", "None"], "write true, false or null"),
    (&["```"], "remove the code fence around the job"),
    (&["−", "–"], "write a minus sign as -"),
    (&["\u{a0}"], "replace the no-break space by a plain one"),
    (&[".", "-.", "+"], "write a number as 0.5 or -0.5"),
];

pub fn explain(error: &serde_json::Error, text: &str) -> String {
    if text.trim().is_empty() {
        return "the job is empty; it must be a JSON object".into();
    }
    let message = error.to_string();
    let remedy = if error.is_eof() {
        Some("the text is cut short, or a bracket or a quote is not closed")
    } else if message.starts_with("trailing comma") {
        Some("remove the comma before it")
    } else if message.starts_with("trailing characters") {
        Some("a job is a single object; remove what follows it")
    } else if message.starts_with("invalid escape") {
        Some(r"in a path, write / or \\ for \")
    } else if message.starts_with("expected `,`") {
        by_text(error, text).or(Some("a comma may be missing before it"))
    } else if message.starts_with("key must be") {
        by_text(error, text).or(Some("put keys in double quotes, and write decimals as 0.5"))
    } else {
        by_text(error, text)
    };
    let remedy = remedy.map(|remedy| format!("; {remedy}"));
    format!("not JSON: {message}{}", remedy.unwrap_or_default())
}

fn by_text(error: &serde_json::Error, text: &str) -> Option<&'static str> {
    let line = text.split('\n').nth(error.line().checked_sub(1)?)?;
    // The parser may have taken a byte for the start of something else: `n` of null, or a sign.
    [1, 2].into_iter().find_map(|back| {
        let rest = line.get(error.column().checked_sub(back)?..)?;
        let starts = |starts: &[&str]| starts.iter().any(|start| rest.starts_with(start));
        let entry = REMEDIES.iter().find(|entry| starts(entry.0));
        entry.map(|entry| entry.1)
    })
}
