//! Where text and files go. A file is tried before the work starts, and left as it is until the work ends.

use std::{
    fmt::Display,
    fs::{self, File},
    io::{self, BufWriter, Read, Write},
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

use lagwalk::{Error, Plot, Result, ResultFile};

/// A line on standard error, which may be closed. Escape codes, as a file's name may hold, are spelled out.
pub fn notice(text: impl Display) {
    let escape =
        |c: char| if c.is_control() && c != '\n' { c.escape_default().to_string() } else { c.to_string() };
    _ = writeln!(io::stderr(), "{}", text.to_string().chars().map(escape).collect::<String>());
}

/// What was assumed or left out, in 80 columns.
pub fn note(text: &str) {
    notice(textwrap::fill(
        text,
        textwrap::Options::new(80)
            .initial_indent("note: ")
            .subsequent_indent("      ")
            .word_splitter(textwrap::WordSplitter::NoHyphenation),
    ));
}

/// A line of a summary, in 80 columns. The text may come from a file, and hold a terminal's escape codes.
pub fn field(label: &str, text: &str) -> String {
    let (label, indent) = (format!("{label:12}"), " ".repeat(12));
    let options =
        textwrap::Options::new(80).initial_indent(&label).subsequent_indent(&indent).break_words(false);
    textwrap::fill(&text.replace(char::is_control, " "), options) + "\n"
}

pub fn print(text: impl Display) -> Result<()> {
    write!(io::stdout(), "{text}").map_err(Error::io("cannot write to standard output"))
}

/// Prints to standard output, unless that carries one of these files.
pub fn print_beside(files: &[Option<&Path>], text: impl Display) -> Result<()> {
    if files.iter().flatten().any(|path| is_standard(path) || *path == Path::new("/dev/stdout")) {
        _ = write!(io::stderr(), "{text}");
        return Ok(());
    }
    print(text)
}

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether the path is standard output, a pipe or a device, which cannot be replaced or read back.
pub fn is_stream(path: &Path) -> bool {
    is_standard(path) || path.exists() && !path.is_file() && !path.is_dir()
}

/// Refuses an output that is also another output, or an input.
pub fn refuse_clashes(inputs: &[PathBuf], outputs: &[Option<&Path>]) -> Result<()> {
    let identity = |path: &Path| {
        let directory =
            path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let beside = || {
            fs::canonicalize(directory).map(|directory| directory.join(path.file_name().unwrap_or_default()))
        };
        fs::canonicalize(path).or_else(|_| beside()).unwrap_or_else(|_| path.to_owned())
    };
    let mut taken: Vec<PathBuf> = inputs
        .iter()
        .map(|path| identity(if is_standard(path) { Path::new("/dev/stdin") } else { path }))
        .collect();
    for path in outputs.iter().flatten().filter(|path| is_standard(path) || !is_stream(path)) {
        if taken.contains(&identity(path)) {
            return Err(Error::Invalid(format!(
                "{} is named twice; give each output a file of its own",
                path.display()
            )));
        }
        taken.push(identity(path));
    }
    Ok(())
}

pub struct Output(PathBuf);

impl Output {
    pub fn probe(path: &Path) -> Result<Self> {
        let refuse =
            |cause: &dyn Display| Error::Invalid(format!("cannot write {}: {cause}", path.display()));
        if !is_stream(path) {
            let existed = path.symlink_metadata().is_ok();
            File::options().append(true).create(true).open(path).map_err(|error| refuse(&error))?;
            let mut start = Vec::new();
            _ = File::open(path).and_then(|file| file.take(200).read_to_end(&mut start));
            if !existed {
                _ = fs::remove_file(path);
            }
            let start = String::from_utf8_lossy(&start).replace('\0', "");
            if ["\"lagwalk-result\"", "\"lagwalk-ising-result\""].iter().any(|label| start.contains(label)) {
                return Err(refuse(&"it holds a result, which would be lost; choose another file"));
            }
        }
        Ok(Self(path.to_owned()))
    }

    pub fn probe_plot(path: &Path) -> Result<Self> {
        if !is_stream(path) && !has_extension(path, "svg") && !has_extension(path, "png") {
            return Err(Error::Invalid(format!(
                "cannot write {}: a plot's name must end in .svg or .png",
                path.display()
            )));
        }
        Self::probe(path)
    }

    pub fn write(&self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let failed = || Error::io(format!("cannot write {}", self.0.display()));
        let mut file = if is_standard(&self.0) {
            Ok(Box::new(io::stdout()) as Box<dyn Write>)
        } else {
            self.create().map_err(failed())
        };
        // A scanner or viewer may have opened the file since it was tried.
        for _ in 0..20 {
            if file.as_ref().is_err_and(Error::may_pass) {
                thread::sleep(Duration::from_millis(100));
                file = self.create().map_err(failed());
            }
        }
        let mut buffered = BufWriter::new(file?);
        content(&mut buffered).and_then(|()| buffered.flush()).map_err(failed())
    }

    fn create(&self) -> io::Result<Box<dyn Write>> {
        Ok(Box::new(File::create(&self.0)?))
    }

    pub fn write_text(&self, text: &str) -> Result<()> {
        self.write(|out| out.write_all(text.as_bytes()))
    }

    pub fn write_plot(&self, plot: &Plot) -> Result<()> {
        let bytes = if has_extension(&self.0, "png") { plot.png()? } else { plot.svg()?.into_bytes() };
        self.write(|out| out.write_all(&bytes))
    }
}

/// The file of a `--json` flag that is saved while the work goes on.
pub enum JsonFile {
    /// It is locked, and each save replaces it atomically.
    Regular(ResultFile),
    /// It can be written only once, at the end.
    Stream(Output),
}

impl JsonFile {
    pub fn claim(path: &Path) -> Result<Self> {
        if is_stream(path) {
            Output::probe(path).map(Self::Stream)
        } else {
            ResultFile::claim(path).map(Self::Regular)
        }
    }

    pub fn write(&self, text: &str) -> Result<()> {
        match self {
            Self::Regular(file) => file.save_text(text),
            Self::Stream(stream) => stream.write_text(text),
        }
    }
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// The first failure, a closed pipe counting last: one output's failure must not cost or hide another.
pub fn first_failure(outcomes: impl IntoIterator<Item = Result<()>>) -> Result<()> {
    outcomes
        .into_iter()
        .filter_map(Result::err)
        .find(|error| !super::is_closed_pipe(error))
        .map_or(Ok(()), Err)
}

/// Refuses a file that holds anything. `remedy` says how to get past that.
pub fn refuse_filled(path: &Path, remedy: &str) -> Result<()> {
    if !is_stream(path) && path.metadata().is_ok_and(|metadata| metadata.len() > 0) {
        return Err(Error::Invalid(format!("{} exists already; {remedy}", path.display())));
    }
    Ok(())
}
