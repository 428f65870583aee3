//! Writing a file, so that a failure never leaves half of one or spoils an old one.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

/// As many symbolic links as Linux follows.
const MAX_LINKS: usize = 40;

/// Replaces a file all at once, or leaves it as it was. A device or a pipe is just written to.
pub fn write_file(file: &Path, content: &[u8]) -> io::Result<()> {
    let target = behind_links(file);
    let old = match fs::metadata(&target) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            return replace(&target, content, None);
        }
        other => other?,
    };
    // Opening it also refuses a folder, and a file that is read-only.
    let mut opened = OpenOptions::new().append(true).open(&target)?;
    if old.is_file() && !is_descriptor(&target) {
        replace(&target, content, Some(old.permissions()))
    } else {
        opened.write_all(content)
    }
}

/// Whether the path stands for a stream that is already open.
fn is_descriptor(path: &Path) -> bool {
    path.starts_with("/proc") || path.starts_with("/dev/fd")
}

/// Where a chain of symbolic links ends, whether or not anything is there yet.
fn behind_links(file: &Path) -> PathBuf {
    let next = |path: &PathBuf| {
        Some(
            path.parent()?
                .join(fs::read_link(path).ok().filter(|_| !is_descriptor(path))?),
        )
    };
    std::iter::successors(Some(file.to_owned()), next)
        .take(MAX_LINKS)
        .last()
        .unwrap_or_default()
}

fn replace(target: &Path, content: &[u8], permissions: Option<fs::Permissions>) -> io::Result<()> {
    let folder = target
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    if !folder.is_dir() {
        return Err(io::Error::new(
            ErrorKind::NotFound,
            format!("there is no folder {}", folder.display()),
        ));
    }
    // Made as any new file is, so that the umask decides who may read it.
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    let mut new = tempfile::Builder::new()
        .prefix(".tfl-")
        .make_in(folder, create)?;
    let file = new.as_file_mut();
    permissions.map_or(Ok(()), |permissions| file.set_permissions(permissions))?;
    file.write_all(content)?;
    file.sync_all()?;
    new.persist(target)?;
    Ok(())
}
