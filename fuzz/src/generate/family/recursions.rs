//! Recursions with accumulators, alone and in pairs, with calls in last place and nearly there.

use crate::generate::grammar::Rule::{self, Any, Callee, Few};

pub fn rules(rule: &str) -> Option<Rule> {
    Some(match rule {
        "trial" => Any("%show=call%%step%%show=call%|$x# = %call%\n%uses:x#%"),
        "call" => Any("%fold=start%|%fold=start%|%mutual=start%"),
        "start" => Any("%digit%|%read%|%light%|(integer (print \"s\". = 1))|%fold=digit%"),
        // In the rules below, `@` is the number in the names of one recursion's fields.
        "fields" => Any("Arg@ := integer` link = 0\nLeft@ := integer` link = %rounds%\n\
             Other@ := integer` link = 1\nBox@ := (%type%)` link = %store%\n"),
        "locals" => Any("$n@ = left@%fix%\n$a@ = arg@\n$o@ = other@\n$b@ = box@\n"),
        "rounds" => Any("1|2|3|4"),
        "fix" => Any("|->|->>>"),
        "fold" => Callee(
            "::=> integer (\n%fields:#%%locals:#%%round:#%%last:#%)|\
             ::=> integer (\n%fields:#%%locals:#%%round:#%%last:#%)|\
             ::=> integer` link (\n%fields:#%%locals:#%%round:#%= %again:#%\n)",
        ),
        "again" => Any("/fold@ (%passed:@%)"),
        "last" => Any("= %again:@%\n|= %again:@%\n|= %again:@%; = -1\n|= %again:@% + a@\n|\
             n@ > 2? = %again:@%\n= %again:@%\n|\
             n@ == 1? = %again:@%\n$r@ = %again:@%\n= /fold@ (Left@ = n@ / 3. Arg@ = r@)\n|\
             $m@ = ``0\nm@ << a@ + 1\n$r@ = m@ * 2\nm@ +<< 1\n\
             = /fold@ (Left@ = n@ - 1. Arg@ = r@)\n|\
             {\n= %again:@%\n}\n|<< %again:@%\n|%again:@%; void\n= a@\n"),
        "mutual" => Callee(
            "::=> integer (\n%fields:#%%locals:#%%round:#%= /partner# (%passed:#%)\n)\n\
             partner# ::=> mutual# (\n%locals:#%%round:#%= /mutual# (%passed:#%)%otherwise%\n)",
        ),
        "otherwise" => Any("||; = -2"),
        "round" => Any("%action:@%n@ <= 0? = %result:@%\n%action:@%"),
        "result" => Any("a@|a@|a@ + o@|a@ * 10 + a@|a@ + %get:b@->%|12 / (a@ - 4)"),
        "action" => Few("||%step%|n@ == 1? %change%; void\n|%show:a@%|n@ == 2? %show:o@%|\
             %put:b@->%; void\n|a@ > 20? = o@\n"),
        "passed" => Any("Left@ = n@ - 1. Arg@ = %sum:@%%more:@%"),
        "sum" => Few("a@ + n@|a@ + n@|a@ * 2 + %read%|(a@ + n@)>>|o@|a@|a@ + o@|a@ + %get:b@->%|\
             %repeated:a@%|%function:a@%|a@ / (n@ - 2)|integer (print \"i\". = a@ + 1)"),
        "more" => Few("|. Other@ = a@|. Other@ = a@|. Other@ = o@ + %read%|. Box@ = b@|\
             . Box@ = %new%|. Box@ = %new%. Other@ = %get:b@->% + 0"),
        _ => return None,
    })
}
