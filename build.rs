use std::process::Command;

fn main() {
    let script = "import os, z3; print(os.path.join(os.path.dirname(z3.__file__), 'lib'))";
    let output = Command::new("python3").args(["-c", script]).output().expect("python3");
    let folder = String::from_utf8_lossy(&output.stdout).trim().to_owned();
    println!("cargo:rerun-if-changed=build.rs");
    println!("cargo:rustc-link-search=native={folder}");
    println!("cargo:rustc-link-arg=-Wl,-rpath,{folder}");
}
