//! The twelve programs in plain Rust, as the limit of what any compiler could reach: `twins NAME`.
//!
//! Each does the work of its Lua twin. `black_box` hides the sizes, so nothing is done at compile time.

use std::cell::Cell;
use std::hint::black_box;

fn checksum(size: i64) -> i64 {
    (0..size).fold(0, |sum, i| (0..size).fold(sum, |sum, j| (sum * 31 + i + j) % 1_000_003))
}

fn dispatch(size: i64) -> i64 {
    let (one, five, six) = black_box((1, 5, 6));
    let shapes: [&dyn Fn() -> i64; 3] = [&|| one * one, &|| one * five, &|| six * one / 2];
    (0..size).map(|_| black_box(&shapes).iter().map(|area| area()).sum::<i64>()).sum()
}

fn fib(n: i64) -> i64 {
    if n < 2 { n } else { fib(n - 1) + fib(n - 2) }
}

fn generators(size: i64) -> i64 {
    (0..size).filter(|item| item % 3 == 0).sum()
}

fn links(size: i64) -> i64 {
    let (price, count) = (Cell::new(0), black_box(3));
    let net = || price.get() * count;
    let formulas: [&dyn Fn() -> i64; 2] = [&|| net() + 1, &|| net() + net() + 1];
    let change = |i| {
        price.set(i);
        let shown = black_box(formulas[i as usize % 2]);
        let before = shown();
        price.set(i + 1);
        shown() - before
    };
    (0..size).map(change).sum()
}

fn mandelbrot(size: i64) -> i64 {
    let is_inside = |re: f64, im: f64| {
        let (mut x, mut y) = (0.0, 0.0);
        (0..100).all(|_| {
            let (xx, yy) = (x * x, y * y);
            (x, y) = (xx - yy + re, 2.0 * x * y + im);
            xx + yy <= 4.0
        })
    };
    let scaled = |at: i64, span: f64| span * at as f64 / size as f64;
    let points = (0..size).flat_map(|row| (0..size).map(move |column| (row, column)));
    points
        .filter(|&(row, column)| is_inside(scaled(column, 3.0) - 2.0, scaled(row, 2.0) - 1.0))
        .count() as i64
}

fn matrix(size: i64) -> i64 {
    let n = size as usize;
    let a: Vec<_> = (0..n * n).map(|i| 0.5 * (i % 7) as f64).collect();
    let cell = |at: usize| (0..n).map(|k| a[at / n * n + k] * a[k * n + at % n]).sum::<f64>();
    let product: Vec<_> = (0..n * n).map(cell).collect();
    product.iter().filter(|&&it| it > 2.25 * n as f64).count() as i64
}

fn particles(size: i64) -> i64 {
    let mut swarm: Vec<_> = (0..size).map(|i| (i as f64, 0.0)).collect();
    for _ in 0..size {
        for (position, speed) in &mut swarm {
            *speed -= *position * 0.125;
            *position += *speed * 0.125;
        }
    }
    swarm.iter().filter(|it| it.0 * it.0 > 1000.0).count() as i64
}

fn queens(size: i64, board: &mut Vec<i64>) -> i64 {
    let rank = board.len() as i64;
    let mut found = i64::from(rank == size);
    for column in (0..size).filter(|_| rank < size) {
        if board
            .iter()
            .zip(0..)
            .all(|(file, i)| ![0, rank - i, i - rank].contains(&(file - column)))
        {
            board.push(column);
            found += queens(size, board);
            board.pop();
        }
    }
    found
}

fn sieve(size: i64) -> i64 {
    let (mut marks, mut count) = (vec![0_i64; size as usize], 0);
    for i in 2..marks.len() {
        if marks[i] == 0 {
            count += 1;
            marks.iter_mut().skip(i * i).step_by(i).for_each(|it| *it = 1);
        }
    }
    count
}

fn strings(size: i64) -> i64 {
    (0..size).map(|i| format!("item {i};").chars().filter(|&it| it == '7').count() as i64).sum()
}

struct Tree(Option<Box<[Tree; 2]>>);

fn grow(depth: i64) -> Tree {
    Tree((depth > 0).then(|| Box::new([grow(depth - 1), grow(depth - 1)])))
}

fn count(tree: &Tree) -> i64 {
    1 + tree.0.iter().flat_map(|it| &**it).map(count).sum::<i64>()
}

fn trees(size: i64) -> i64 {
    let kept = grow(size);
    (0..400).map(|_| count(&grow(black_box(size - 3)))).sum::<i64>() + count(&kept)
}

fn main() {
    let (program, size): (fn(i64) -> i64, i64) = match &*std::env::args().nth(1).unwrap_or_default()
    {
        "checksum" => (checksum, 4000),
        "dispatch" => (dispatch, 2_000_000),
        "fib" => (fib, 33),
        "generators" => (generators, 6_000_000),
        "links" => (links, 3_000_000),
        "mandelbrot" => (mandelbrot, 600),
        "matrix" => (matrix, 260),
        "particles" => (particles, 2000),
        "queens" => (|size| queens(size, &mut Vec::new()), 11),
        "sieve" => (sieve, 5_000_000),
        "strings" => (strings, 500_000),
        "trees" => (trees, 15),
        other => panic!("there is no twin of `{other}`"),
    };
    println!("{}", program(black_box(size)));
}
