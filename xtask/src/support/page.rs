//! Writing results into files, and into marked sections of Markdown pages.

use anyhow::{Context, Result, bail};
use std::path::Path;
use std::{fs, io};

/// Replaces a file in one step, making its folder if need be.
pub fn write(path: &Path, text: &str) -> Result<()> {
    let replace = || {
        fs::create_dir_all(path.parent().unwrap_or(Path::new("")))?;
        let partial = path.with_added_extension("partial");
        fs::write(&partial, text)?;
        fs::rename(&partial, path)
    };
    replace().with_context(|| format!("cannot write {}", path.display()))
}

/// Puts `text` between `<!-- begin NAME -->` and `<!-- end NAME -->`, keeping the rest of the page.
/// A page without the markers gets them at its end.
pub fn write_section(path: &Path, name: &str, text: &str) -> Result<()> {
    let page = match fs::read_to_string(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => String::new(),
        page => page.with_context(|| format!("cannot read {}", path.display()))?,
    };
    write(path, &with_section(&page, name, text).with_context(|| path.display().to_string())?)
}

fn with_section(page: &str, name: &str, text: &str) -> Result<String> {
    let (begin, end) = (format!("<!-- begin {name} -->"), format!("<!-- end {name} -->"));
    let section = format!("{begin}\n\n{}\n\n{end}", text.trim());
    Ok(match page.split_once(&begin).map(|(before, rest)| (before, rest.split_once(&end))) {
        Some((before, Some((_, after)))) => format!("{before}{section}{after}"),
        Some(_) => bail!("`{begin}` has no `{end}` after it"),
        None if page.is_empty() => format!("{section}\n"),
        None => format!("{}\n\n{section}\n", page.trim_end()),
    })
}

#[cfg(test)]
mod tests {
    use super::with_section;

    #[test]
    fn replaces_only_its_own_section() {
        let page = with_section("# Title\n", "a", "old").unwrap() + "prose\n";
        let expected = "# Title\n\n<!-- begin a -->\n\nnew\n\n<!-- end a -->\nprose\n";
        assert_eq!(with_section(&page, "a", "new\n").unwrap(), expected);
        assert!(with_section("<!-- begin a -->\nprose", "a", "new").is_err());
    }
}
