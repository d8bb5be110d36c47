//! Prints the generated program of a seed: `cargo run -p o42a-fuzz --example program 17`.

fn main() {
    let seed = std::env::args().nth(1).and_then(|it| it.parse().ok()).expect("give a seed");
    print!("{}", o42a_fuzz::generate::program(seed));
}
