//! Generates the parsers from the `.lalrpop` grammars under `src/syntax`, and decides whether there is native code.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let processor = std::env::var("CARGO_CFG_TARGET_ARCH")?;
    if cfg!(feature = "native")
        && ["x86_64", "aarch64"].contains(&processor.as_str())
        && std::env::var("CARGO_CFG_TARGET_POINTER_WIDTH")? == "64"
        && std::env::var("CARGO_CFG_TARGET_ENDIAN")? == "little"
    {
        println!("cargo::rustc-cfg=native");
    }
    lalrpop::Configuration::new()
        .use_cargo_dir_conventions()
        .emit_rerun_directives(true)
        .process()
}
