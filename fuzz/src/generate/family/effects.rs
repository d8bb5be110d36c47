//! Formulas that print, assign or advance something, perhaps only on some paths or in some heirs.

use crate::generate::grammar::Rule::{self, Any, Few, Shared, Sole};

pub fn rules(rule: &str) -> Option<Rule> {
    Some(match rule {
        "source" => Any("%impure%|%impure%|%read%"),
        "impure" => Few("(integer (%effect%. = %digit%))|(integer (%effect%; void. = %read%))|\
             (integer (%read% > 2? %effect%. = %digit%))|(integer (%read% < 4; %effect%. = 1))|\
             %taken%|%taken%|(%shape%: area)|(%shape%: area)|%noisy%|(%noisy% + 1)|\
             (%loud row% [%index%])|((string (%effect%. = \"ab\")): length)|\
             (integer ($u# = (integer (%effect%. = 1))>>. = %digit%))"),
        "effect" => Few("print \"e\"|print \"e\"|%write%|%write%|%put=store%|%ticket%"),
        "change" => Any("%write%|print \"-\"|print [%ticket%]"),
        "taken" => Any("%ticket%"),
        "ticket" => Shared(
            ":= integer (``0 $ n# {n# +<< 1. << n#...})|:= integer (<< 1. << 2. << 3. = 4)|\
             := integer (n# := ``0. n# +<< 1. = n#)",
        ),
        "noisy" => Shared(
            ":= integer (%effect%. = 2)|:= integer` link (%effect%. = 2)|\
             := integer` variable (%effect%. = 2)|:= integer` variable (= integer (%effect%. = 2))|\
             := (integer (%effect%; void. = 2))>>|:= \\\\(integer (%effect%. = 2))|\
             := integer` link (= (integer (%effect%. = 2))>>)",
        ),
        "loud row" => Shared(
            ":= integer` row (%effect%. = [1, 2])|:= integer` array (%effect%. = [1, 2])|\
             := integer` row [[1, (integer (%effect%. = 2))>>]]|\
             := integer` row [[(integer (%effect%. = 1)), 2]]",
        ),
        "figure" => Sole("::=> void (Side := integer` link = 2. Area := side * side)"),
        "loud figure" => Any("%figure% (*Area (%effect%. = side))|\
             %figure% (Side = integer (%effect%. = 3))|%figure% (*Side (%effect%. = 4))"),
        "shape" => Shared(
            ":= %figure%` link (%read% > 3? = %loud figure%. = %figure% ())|\
             := %figure%` link (%read% > 3? = %figure% (). = %loud figure%)|\
             := %figure%` variable (= %loud figure%)|\
             :- (%figure%` array [[%figure% (), %loud figure%]]) [%index%]",
        ),
        _ => return None,
    })
}
