//! Finds Z3, and links it so that the binary keeps working once the build folder is gone.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

/// The oldest Z3 that the `z3` crate supports.
const OLDEST: [u32; 3] = [4, 13, 3];

const MISSING: &str = "Z3 4.13.3 or later is missing: run `scripts/setup` or \
    `python3 -m pip install z3-solver`, or set QHL_Z3_DIR to the folder that holds libz3";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=QHL_Z3_DIR");
    match find() {
        Ok(folder) => link(&folder)?,
        Err(_) if env::var_os("DOCS_RS").is_some() => {}
        Err(message) => println!("cargo::error={message}"),
    }
    Ok(())
}

/// The folder that holds the library.
fn find() -> Result<PathBuf, String> {
    if let Some(named) = variable("QHL_Z3_DIR") {
        return usable(named.clone())
            .or_else(|| usable(named.join("lib")))
            .ok_or_else(|| format!("QHL_Z3_DIR is {}, which holds no libz3", named.display()));
    }
    system()
        .or_else(per_user)
        .or_else(active_python)
        .ok_or_else(|| MISSING.to_owned())
}

fn system() -> Option<PathBuf> {
    let version = output("pkg-config", &["--modversion", "z3"])?;
    let folder = output("pkg-config", &["--variable=libdir", "z3"])?;
    usable(folder.into()).filter(|_| recent(&version))
}

/// Where `scripts/setup` puts the wheel.
fn per_user() -> Option<PathBuf> {
    let data =
        variable("XDG_DATA_HOME").or_else(|| Some(variable("HOME")?.join(".local/share")))?;
    usable(data.join("qhl/z3/z3/lib"))
}

fn active_python() -> Option<PathBuf> {
    let script = "import z3; print(z3.get_version_string(), z3.__path__[0])";
    let answer = output("python3", &["-c", script])?;
    let (version, package) = answer.split_once(' ')?;
    usable(Path::new(package).join("lib")).filter(|_| recent(version))
}

fn link(folder: &Path) -> io::Result<()> {
    // Cargo searches folders of the build before all others. Links in one of them therefore win
    // over an old system library, and let `cargo run` find Z3 for a crate that depends on this one.
    let links = variable("OUT_DIR").unwrap_or_default().join("z3");
    if links.exists() {
        fs::remove_dir_all(&links)?;
    }
    fs::create_dir(&links)?;
    for entry in fs::read_dir(folder)? {
        let name = entry?.file_name();
        if name.as_encoded_bytes().starts_with(b"libz3.") {
            std::os::unix::fs::symlink(folder.join(&name), links.join(&name))?;
            println!("cargo::rerun-if-changed={}", folder.join(&name).display());
        }
    }
    println!("cargo::rustc-link-search=native={}", links.display());
    println!("cargo::rustc-link-arg=-Wl,-rpath,{}", folder.display());
    println!(
        "cargo::rustc-env=QHL_Z3_PROGRAM={}",
        program(folder).display()
    );
    Ok(())
}

/// The stand-alone solver that came with the library, for the tests that solve SMT-LIB files.
fn program(folder: &Path) -> PathBuf {
    let mut beside = folder.ancestors().map(|prefix| prefix.join("bin/z3"));
    beside.find(|path| path.is_file()).unwrap_or("z3".into())
}

fn usable(folder: PathBuf) -> Option<PathBuf> {
    let names = ["libz3.so", "libz3.dylib", "libz3.a"];
    let holds_library = names.iter().any(|name| folder.join(name).is_file());
    folder.canonicalize().ok().filter(|_| holds_library)
}

fn recent(version: &str) -> bool {
    let parts = version.split('.').map(|part| part.parse().unwrap_or(0));
    parts.ge(OLDEST)
}

fn variable(name: &str) -> Option<PathBuf> {
    let value = env::var_os(name)?;
    (!value.is_empty()).then(|| value.into())
}

fn output(program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).output().ok()?;
    let text = String::from_utf8(output.stdout).ok()?;
    output.status.success().then(|| text.trim().to_owned())
}
