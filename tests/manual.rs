//! These tests check the manual: its links must lead somewhere, and its guides' commands must work.
//!
//! The commands follow the rules under "How to read the commands" in `docs/README.md`.
#![cfg(unix)]

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// A block that begins with this comment cannot be run here, so only its options are checked.
const NEEDS: &str = "# Needs ";
const NEEDS_SERVER: &str = "# Needs a server.";
const PASSWORD: &str = "only-for-tests";
/// A command that should not exit with 0 ends with this comment and a number.
const EXIT_STATUS: &str = "# exit status ";

fn project(path: &str) -> PathBuf {
    // Cargo runs an integration test in the package's root.
    fs::canonicalize(path).unwrap()
}

fn read(file: &Path) -> String {
    String::from_utf8_lossy(&fs::read(file).unwrap()).into_owned()
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(files_under(&path));
        } else {
            files.push(path);
        }
    }
    files.sort();
    files
}

fn is_page(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension == "md")
}

fn pages_under(folder: &str) -> Vec<PathBuf> {
    let mut files = files_under(&project(folder));
    files.retain(|file| is_page(file));
    files
}

/// A Markdown page, separated into its fenced code blocks and its other text.
#[derive(Default)]
struct Page {
    prose: String,
    blocks: Vec<Block>,
}

struct Block {
    language: String,
    text: String,
}

impl Page {
    fn open(file: &Path) -> Self {
        let mut page = Self::default();
        let mut open: Option<Block> = None;
        for line in read(file).lines() {
            match (line.trim_start().strip_prefix("```"), &mut open) {
                (Some(_), Some(_)) => page.blocks.extend(open.take()),
                (Some(language), None) => {
                    open = Some(Block {
                        language: language.to_owned(),
                        text: String::new(),
                    });
                }
                (None, Some(block)) => block.text += &format!("{line}\n"),
                (None, None) => page.prose += &format!("{line}\n"),
            }
        }
        assert!(open.is_none(), "{}: a block has no end", file.display());
        page
    }

    /// Returns the target of each link and picture.
    fn links(&self) -> Vec<String> {
        let outside_code: String = self.prose.split('`').step_by(2).collect();
        let after_text = outside_code.split("](").skip(1);
        after_text
            .map(|rest| rest.split(')').next().unwrap().to_owned())
            .collect()
    }

    /// Returns the anchor that GitHub gives to each heading.
    fn anchors(&self) -> Vec<String> {
        let mut anchors = Vec::new();
        for heading in self.prose.lines().filter(|line| line.starts_with('#')) {
            let mut anchor = heading.trim_start_matches('#').trim().to_lowercase();
            anchor.retain(|c| c.is_alphanumeric() || " -_".contains(c));
            anchors.push(anchor.replace(' ', "-"));
        }
        anchors
    }
}

/// Returns the file that a link leads to, or `None` if that file or its heading is missing.
fn follow(folder: &Path, link: &str) -> Option<PathBuf> {
    let (path, anchor) = link.split_once('#').unwrap_or((link, ""));
    let file = fs::canonicalize(folder.join(path)).ok()?;
    if anchor.is_empty() || Page::open(&file).anchors().contains(&anchor.to_owned()) {
        Some(file)
    } else {
        None
    }
}

/// Returns each path such as `docs/glossary.md` in a text, with its anchor if it has one.
fn pages_named_in(text: &str) -> Vec<&str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && !"/-_.#".contains(c))
        .filter_map(|word| Some(word[word.find("docs/")?..].trim_end_matches('.')))
        .filter(|path| path.contains(".md"))
        .collect()
}

#[test]
fn every_link_leads_somewhere_and_every_page_is_reachable() {
    let mut problems = Vec::new();
    let mut reached = BTreeSet::new();
    // The index is followed first, so that a link from the README alone does not count.
    let mut unread = vec![project("docs/README.md")];
    while let Some(file) = unread.pop() {
        if reached.insert(file.clone()) {
            let mut linked = linked_pages(&file, &mut problems);
            linked.retain(|page| page.starts_with(project("docs")));
            unread.extend(linked);
        }
    }
    linked_pages(&project("README.md"), &mut problems);
    for page in pages_under("docs") {
        if !reached.contains(&page) {
            problems.push(format!("{}: the index does not lead here", page.display()));
        }
    }

    for folder in ["src", "stations", "profiles", "benches", "limits"] {
        for file in files_under(&project(folder)) {
            for named in pages_named_in(&read(&file)) {
                if follow(&project("."), named).is_none() {
                    problems.push(format!("{}: {named} is missing", file.display()));
                }
            }
        }
    }
    assert!(problems.is_empty(), "\n{}", problems.join("\n"));
}

/// Returns the pages that a page links to, and adds each broken link to `problems`.
fn linked_pages(file: &Path, problems: &mut Vec<String>) -> Vec<PathBuf> {
    let mut pages = Vec::new();
    for mut link in Page::open(file).links() {
        if link.contains("://") {
            continue;
        }
        if link.starts_with('#') {
            link.insert_str(0, file.to_str().unwrap());
        }
        match follow(file.parent().unwrap(), &link) {
            Some(target) if is_page(&target) => pages.push(target),
            Some(_) => {}
            None => problems.push(format!("{}: {link} is missing", file.display())),
        }
    }
    pages
}

/// Splits a block into commands. A command goes on after a `\`, and includes its here-document.
fn commands(block: &str) -> Vec<String> {
    let mut commands = Vec::new();
    let mut command = String::new();
    for line in block.replace("\\\n", "").lines() {
        if command.is_empty() && (line.is_empty() || line.starts_with('#')) {
            continue;
        }
        command += &format!("{line}\n");
        if line == "EOF" || !command.contains("<<'EOF'") {
            commands.push(std::mem::take(&mut command));
        }
    }
    assert!(command.is_empty(), "no line `EOF` ends {command}");
    commands
}

/// Returns shell code that runs a command, and stops the script if its exit status is wrong.
fn checked(command: &str, status: &str) -> String {
    let quoted = command.trim_end().replace('\'', r"'\''");
    format!(
        "{command}status=$?\n\
         [ $status = {status} ] || {{ echo '{quoted}' \"gave $status, not {status}\" >&2; exit 1; }}\n"
    )
}

/// A PostgreSQL on the loopback address, which is stopped when this is dropped.
struct Server {
    folder: tempfile::TempDir,
    port: u16,
}

impl Server {
    fn start() -> Self {
        let free = std::net::TcpListener::bind("127.0.0.1:0").and_then(|free| free.local_addr());
        let server = Self {
            folder: tempfile::tempdir().unwrap(),
            port: free.unwrap().port(),
        };
        server.order("create");
        server.order("start");
        server
    }

    fn order(&self, action: &str) {
        let output = Command::new("bash")
            .args([".ci/postgres.sh", action])
            .arg(self.folder.path())
            .args([&self.port.to_string(), PASSWORD])
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
    }

    /// Puts this server in place of the guide's example.
    fn put_into(&self, commands: &str) -> String {
        const EXAMPLE: &str = "db.example.com:5432/practice";
        assert!(commands.contains(EXAMPLE), "{commands}");
        let authority = self.folder.path().join("ca.pem");
        commands
            .replace(EXAMPLE, &format!("localhost:{}/postgres", self.port))
            .replace("/etc/panelcheck/ca.pem", authority.to_str().unwrap())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.order("stop");
    }
}

/// Makes one script of a guide, so that its `cd` and its variables last as they do for a reader.
fn script(guide: &Path, server: Option<&Server>) -> String {
    let mut script = String::new();
    for mut block in Page::open(guide).blocks {
        if let Some(server) = server
            && let Some(commands) = block.text.strip_prefix(NEEDS_SERVER)
        {
            block.text = server.put_into(commands);
        }
        assert!(
            ["sh", "text", "yaml", "sql"].contains(&block.language.as_str()),
            "{}: commands belong in an `sh` block, where they are tested",
            guide.display()
        );
        if block.language != "sh" {
            continue;
        }
        for command in commands(&block.text) {
            if !block.text.starts_with(NEEDS) {
                let status = match command.split_once(EXIT_STATUS) {
                    Some((_, rest)) => &rest[..1],
                    None => "0",
                };
                script += &checked(&command, status);
            } else if let Some((_, rest)) = command.split_once("panelcheck ") {
                // An unknown command or option is refused before `--help` is reached.
                let arguments = rest.split(" #").next().unwrap().trim_end();
                script += &checked(&format!("panelcheck {arguments} --help\n"), "0");
            }
        }
    }
    script
}

/// Runs a guide in an empty folder. The folder is kept if the guide fails.
fn run_guide(guide: &Path, server: Option<&Server>) {
    let name = guide.file_stem().unwrap().to_str().unwrap();
    let port = server.map_or(0, |server| server.port);
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join(format!("manual-{}-{port}-{name}", std::process::id()));
    fs::create_dir_all(&folder).unwrap();
    let program = "panelcheck() { \"$PROGRAM\" \"$@\"; }\n";
    let output = Command::new("sh")
        .args(["-c", &format!("{program}{}", script(guide, server))])
        .env("PROGRAM", env!("CARGO_BIN_EXE_panelcheck"))
        .env("PANELCHECK_PG_PASSWORD", PASSWORD)
        .env_remove("PANELCHECK_PIN")
        .current_dir(&folder)
        .stdin(Stdio::null())
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{} failed in {}:\n{}",
        guide.display(),
        folder.display(),
        String::from_utf8_lossy(&output.stderr)
    );
    fs::remove_dir_all(&folder).unwrap();
}

#[test]
fn the_commands_of_every_guide_give_the_exit_status_that_it_states() {
    let guides = pages_under("docs/guides");
    assert!(!guides.is_empty());
    std::thread::scope(|scope| {
        for guide in &guides {
            scope.spawn(|| run_guide(guide, None));
        }
    });
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_qa_guide_works_on_two_stations_that_share_a_server() {
    let guide = project("docs/guides/qa/qa-guide.md");
    run_guide(&guide, Some(&Server::start()));
}
