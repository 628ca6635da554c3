//! Build script of every crate that links Z3: records where the library is found at run time.

fn main() {
    println!("cargo:rerun-if-env-changed=Z3_LIBRARY_PATH_OVERRIDE");
    if let Ok(pinned) = std::env::var("Z3_LIBRARY_PATH_OVERRIDE") {
        // The release archive keeps the library in lib/, beside bin/.
        println!("cargo:rustc-link-arg=-Wl,-rpath,$ORIGIN/../lib");
        println!("cargo:rustc-link-arg=-Wl,-rpath,{pinned}");
    }
}
