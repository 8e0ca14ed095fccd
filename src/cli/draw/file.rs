//! Saves a picture whole or not at all, and never over a file that it was made from.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::cli::sources::is_stdin;

/// Why a picture was not saved.
#[derive(Debug, thiserror::Error)]
pub enum SaveError {
    #[error("{}: a picture can only be written as SVG, so end its name in .svg", .0.display())]
    Extension(PathBuf),
    #[error("{}: the picture would replace this input, so give it another name", .0.display())]
    IsInput(PathBuf),
    #[error("{}: {cause}", path.display())]
    Io { path: PathBuf, cause: io::Error },
}

/// A place that a picture may be saved to.
pub struct SvgFile(PathBuf);

impl SvgFile {
    /// Takes a name that ends in `.svg`, or one without an extension, as pipes and devices have.
    pub fn new(
        path: &Path,
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<Self, SaveError> {
        let is_path = |input: &Path| {
            is_same_file(path, if is_stdin(input) { Path::new("/dev/stdin") } else { input })
        };
        if path.is_file() && inputs.into_iter().any(|input| is_path(input.as_ref())) {
            return Err(SaveError::IsInput(path.into()));
        }
        if path.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("svg")) {
            return Err(SaveError::Extension(path.into()));
        }
        Ok(Self(path.into()))
    }

    pub fn write(&self, svg: &str) -> Result<(), SaveError> {
        let path = &self.0;
        let written = match fs::metadata(path) {
            Ok(found) if !found.is_file() => fs::write(path, svg),
            // A link stays a link.
            Ok(_) => fs::canonicalize(path).and_then(|target| replace(&target, svg)),
            Err(_) => replace(path, svg),
        };
        written.map_err(|cause| SaveError::Io { path: path.clone(), cause })
    }
}

/// Writes beside `path`, and renames.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    // A rename would also replace a file that is read-only.
    let permissions = match File::options().write(true).open(path) {
        Ok(earlier) => Some(earlier.metadata()?.permissions()),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let folder = path.parent().unwrap_or(path);
    let mut file = tempfile::Builder::new().make_in(folder, |name| File::create_new(name))?;
    if let Some(permissions) = permissions {
        file.as_file().set_permissions(permissions)?;
    }
    file.as_file_mut().write_all(text.as_bytes())?;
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
