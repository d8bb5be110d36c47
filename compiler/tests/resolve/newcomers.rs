//! Whole programs with a newcomer's mistakes. Each has a twin, mended as the messages say.

use crate::check;

macro_rules! programs {
    ($($name:ident),+) => {$(
        #[test]
        fn $name() {
            let mistaken = include_str!(concat!("newcomers/", stringify!($name), ".o42a"));
            let mended = include_str!(concat!("newcomers/", stringify!($name), "_mended.o42a"));
            insta::assert_snapshot!(check(mistaken).report());
            assert_eq!(check(mended).report(), "");
        }
    )+};
}

programs!(
    account,
    average,
    countdown,
    factorial,
    greeting,
    lists,
    shapes,
    shopping_list,
    sign,
    swap
);
