//! `o42a fmt` and `o42a repl` as a user calls them, and `o42a lsp` as an editor does.

mod client;
#[path = "../common/mod.rs"]
mod common;
mod completion;
mod diagnostics;
mod format;
mod navigation;
mod neovim;
mod prompt;
mod protocol;
mod rename;

const SHOP: &str = "\
Use namespace 'Console'
Use namespace 'prices'

~~ Something with sides.
~~ It has an area.
Box :=> void (
  Width :=< integer
  Full height := 3 ~~ with the lid
  Area := width * full height
  :Secret := 0
)
Wide box := box (Width = 10)

Clamp :=> integer (
  Value :=< integer` link
  Low := integer` link = 0
  High := integer` link = 9
  Value < low? = low
  = value

  <[] | from | up to> *Value
  ~~ The lower bound.
  <From...> (<[] | up to> *Low)
  <Up to...> (<[]!> *High)
)

$Count = ``1
$Double = count * 2
$Fixed = (count * 2)>>
Print [wide box: area + tea price] [double, fixed] nl
Print [clamp [15] from [2] up to [10]] nl
";

const PRICES: &str = "Tea price := 3\n";

/// An editor with `shop.o42a` open, and `prices.o42a` on the disk.
fn shop() -> client::Editor {
    let mut editor = client::Editor::start(&[("shop.o42a", SHOP), ("prices.o42a", PRICES)]);
    editor.open("shop.o42a", SHOP);
    editor
}
