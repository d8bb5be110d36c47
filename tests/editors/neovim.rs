//! A real editor, set up by the lines that the manual gives for it.

use std::process::Command;
use std::{env, fs};

use crate::common::{self, Folder};
use crate::{PRICES, SHOP};

#[test]
#[ignore = "needs Neovim 0.11 or later; `.ci/run` runs it"]
fn neovim_uses_every_feature() {
    let manual = fs::read_to_string(common::in_repository("docs/editors.md")).unwrap();
    let setup = manual.split("```lua\n").nth(1).and_then(|it| it.split("```").next()).unwrap();
    let folder = Folder::with(&[
        ("init.lua", setup),
        ("steps.lua", include_str!("neovim.lua")),
        ("my shop/shop.o42a", SHOP),
        ("my shop/prices.o42a", PRICES),
        ("my shop/file.rpl", "datum Header {}\n"),
    ]);
    let server = common::o42a();
    let commands = std::path::Path::new(server.get_program()).parent().unwrap().to_owned();
    let path = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths([commands].into_iter().chain(env::split_paths(&path))).unwrap();
    let mut neovim =
        folder.prepare(Command::new("nvim"), "--headless -n -i NONE -u init.lua -l steps.lua");
    for name in ["XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"] {
        neovim.env(name, folder.path(name));
    }
    let outcome = common::run(neovim.env("PATH", path), "");
    assert!(outcome.code() == Some(0) && outcome.stdout == "done", "{outcome}");
}
