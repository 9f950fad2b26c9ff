fn main() {
    // The profiles are embedded, and cargo does not see a file being added to the folder.
    println!("cargo::rerun-if-changed=../assets/profiles");
}
