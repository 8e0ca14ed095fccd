//! Generates the gRPC code from `proto/`, with no need for protoc, and tunes the link.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=proto");
    #[cfg(feature = "client")]
    grpc::generate()?;
    #[cfg(target_os = "linux")]
    prefer_static_cpp_library();
    skip_relocating_the_command_line();
    Ok(())
}

/// Relocating a position-independent `pathcut` takes a fifth of a small solve. The servers, which
/// start once and face the network, stay position-independent.
fn skip_relocating_the_command_line() {
    let has = |name, part| std::env::var(name).is_ok_and(|value| value.contains(part));
    if has("TARGET", "linux-gnu") && !has("CARGO_CFG_TARGET_FEATURE", "crt-static") {
        println!("cargo::rustc-link-arg-bin=pathcut=-no-pie");
    }
}

/// Loading the SAT solver's shared C++ library takes longer than solving a small graph. So where
/// the compiler has a static one, the binaries' link finds that first.
#[cfg(target_os = "linux")]
fn prefer_static_cpp_library() -> Option<()> {
    use std::env::var;
    use std::path::Path;

    var("HOST").ok().filter(|host| var("TARGET").is_ok_and(|target| target == *host))?;
    let mut compiler = std::process::Command::new(var("CXX").unwrap_or_else(|_| "c++".into()));
    let answer = compiler.arg("-print-file-name=libstdc++.a").output().ok()?.stdout;
    let folder = Path::new(&var("OUT_DIR").ok()?).join("static");
    std::fs::create_dir_all(&folder).ok()?;
    std::fs::copy(String::from_utf8(answer).ok()?.trim(), folder.join("libstdc++.a")).ok()?;
    println!("cargo::rustc-link-arg-bins=-L{}", folder.display());
    Some(())
}

#[cfg(feature = "client")]
mod grpc {
    use std::error::Error;
    use std::path::PathBuf;

    /// Fields that the Rust code sees as bytes, which are the same on the wire. The coordinator
    /// stores and forwards them as they are, and decodes large ones off its async threads.
    const LEFT_ENCODED: [(&str, &str); 5] = [
        ("SolveRequest", "job"),
        ("SolveResponse", "result"),
        ("SubmitBatchRequest", "jobs"),
        ("WatchBatchResponse", "results"),
        ("WatchBatchResponse", "progress"),
    ];
    /// `TYPE_BYTES` of `google.protobuf.FieldDescriptorProto`.
    const BYTES: i32 = 12;

    pub fn generate() -> Result<(), Box<dyn Error>> {
        let mut compiler = protox::Compiler::new(["proto"])?;
        compiler.include_imports(true).include_source_info(true);
        compiler.open_files([
            "pathcut/v1/solver.proto",
            "pathcut/v1/worker.proto",
            "pathcut/v1/search.proto",
            "pathcut/v1/peer.proto",
        ])?;
        let out = PathBuf::from(std::env::var("OUT_DIR")?);
        std::fs::write(out.join("descriptors.bin"), compiler.encode_file_descriptor_set())?;

        let mut descriptors = compiler.file_descriptor_set();
        for file in &mut descriptors.file {
            // Rustdoc would take the comments' indented lines for tests.
            file.source_code_info = None;
            for message in &mut file.message_type {
                let name = message.name().to_owned();
                for field in &mut message.field {
                    if LEFT_ENCODED.contains(&(&name, field.name())) {
                        (field.r#type, field.type_name) = (Some(BYTES), None);
                    }
                }
            }
        }
        tonic_prost_build::configure()
            .build_server(cfg!(feature = "server"))
            .bytes(".")
            .btree_map(".")
            .compile_fds(descriptors)?;
        Ok(())
    }
}
