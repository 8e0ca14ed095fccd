//! Saves a file whole or not at all, and never over a file that it was made from.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::sources::is_stdin;

/// Why a file was not saved.
#[derive(Debug, thiserror::Error)]
pub enum SaveError {
    #[error("{}: a picture can only be written as SVG, so end its name in .svg", .0.display())]
    NoSvg(PathBuf),
    #[error("{}: sites are written as CSV or GeoJSON, so end the name in .csv or .geojson", .0.display())]
    NoTable(PathBuf),
    #[error("{}: a model is written as MaxSAT or as an integer program, so end its name in .wcnf or .lp", .0.display())]
    NoModel(PathBuf),
    #[error("{}: GeoJSON needs coordinates, and the graph has none: --coordinates gives them", .0.display())]
    NoCoordinates(PathBuf),
    #[error("{}: the output would replace this input, so give it another name", .0.display())]
    IsInput(PathBuf),
    #[error("{}: {cause}", path.display())]
    Io { path: PathBuf, cause: io::Error },
}

/// What a file is for.
#[derive(Debug, Clone, Copy)]
pub enum Content {
    Picture,
    Sites,
    Model,
    Certificate,
}

/// A place that output may be saved to.
pub struct OutputFile(PathBuf);

impl OutputFile {
    /// Takes a name whose extension fits the content, or one without any, as pipes and devices have.
    pub fn new(
        path: &Path,
        content: Content,
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<Self, SaveError> {
        let is_path = |input: &Path| {
            is_same_file(path, if is_stdin(input) { Path::new("/dev/stdin") } else { input })
        };
        if path.is_file() && inputs.into_iter().any(|input| is_path(input.as_ref())) {
            return Err(SaveError::IsInput(path.into()));
        }
        let is_among = |fitting: &[&str]| {
            path.extension()
                .is_none_or(|own| fitting.iter().any(|one| own.eq_ignore_ascii_case(one)))
        };
        match content {
            Content::Picture if !is_among(&["svg"]) => Err(SaveError::NoSvg(path.into())),
            Content::Sites if !is_among(&["csv", "geojson"]) => {
                Err(SaveError::NoTable(path.into()))
            }
            Content::Model if !is_among(&["wcnf", "lp"]) => Err(SaveError::NoModel(path.into())),
            _ => Ok(Self(path.into())),
        }
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn write(
        &self,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), SaveError> {
        let fill = |file: &File| {
            let mut out = BufWriter::new(file);
            fill(&mut out).and_then(|()| out.flush())
        };
        let path = &self.0;
        let written = match fs::metadata(path) {
            Ok(found) if !found.is_file() => File::create(path).and_then(|file| fill(&file)),
            // A link stays a link.
            Ok(_) => fs::canonicalize(path).and_then(|target| replace(&target, fill)),
            Err(_) => replace(path, fill),
        };
        written.map_err(|cause| SaveError::Io { path: path.clone(), cause })
    }
}

/// Writes beside `path`, and renames.
fn replace(path: &Path, fill: impl FnOnce(&File) -> io::Result<()>) -> io::Result<()> {
    // A rename would also replace a file that is read-only.
    let permissions = match File::options().write(true).open(path) {
        Ok(earlier) => Some(earlier.metadata()?.permissions()),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let folder = path.parent().unwrap_or(path);
    let file = tempfile::Builder::new().make_in(folder, |name| File::create_new(name))?;
    if let Some(permissions) = permissions {
        file.as_file().set_permissions(permissions)?;
    }
    fill(file.as_file())?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}

#[cfg(unix)]
fn is_same_file(a: &Path, b: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;

    let identity = |path| fs::metadata(path).map(|found| (found.dev(), found.ino()));
    matches!((identity(a), identity(b)), (Ok(a), Ok(b)) if a == b)
}

#[cfg(not(unix))]
fn is_same_file(a: &Path, b: &Path) -> bool {
    matches!((fs::canonicalize(a), fs::canonicalize(b)), (Ok(a), Ok(b)) if a == b)
}
