//! Lazy integers, what holds them, and their uses. All families build on these rules.
//!
//! A family says what a formula is made of by its own `source`, and what comes between two uses by
//! its own `change`. No formula is stored where it could read itself, so every use ends.

use super::grammar::Rule::{self, Any, Callee, Few, Own, Shared, Sole};

pub fn rules(rule: &str) -> Option<Rule> {
    Some(match rule {
        "source" => Any("%read%"),
        "change" => Any("%write%"),
        "operand" => Few("%source%|%source%|%source%|%source%|%value%|%formula%|%function=source%"),
        "formula" => Any("%light%|%heavy%"),
        "light" => Any("(%operand% + %digit%)|(%operand% * 2)|(%operand% * 10 + %source%)|\
             (integer (%source% > 3? = %operand%. = %digit%))"),
        "heavy" => Few("%repeated=operand%|%repeated=operand%|%descent=operand%|%long=source%|\
             (%repeated=digit% + %operand%)|%scratch=operand%"),
        "repeated" => Any("(integer (\n$s# = ``0\n$i# = ``0\n\
             {i# < 2? s# +<< @, i# +<< 1...}\n= s#\n))"),
        "descent" => Callee(
            "::=> integer (\nArg# :=< integer` link\nLeft# := integer` link = 2\n\
             Left# <= 0? = arg#\n$l# = left# - 1\n$a# = arg#\n\
             = /descent# (Arg# = a#. Left# = l#) + %digit%\n)",
        ),
        "long" => Any("(((@ * 3 + 1) * 5 - 2) * 7 + (@ - 4) * (@ + 6) - @ * 9 / 2 + 8)"),
        // These have state of their own, which nothing else sees.
        "scratch" => Any("(integer (\n$a# = integer` array [[0, 1]]\n\
             a# [0] +<< @\n= a# [0] + a# [1]\n))|\
             (integer (\n$g# = integer (<< @. << 2)\n= g# * 10 + g#\n))|\
             (integer (\nv# := ``0\nv# +<< @\n= v#\n))"),
        "function" => Callee(
            ":=> integer (Arg# := integer` link = 0. = arg# + arg#)|\
             :=> integer (Arg# := integer` link = 0. %read% > 2? = arg#. = 0)|\
             :=> integer (Arg# := integer` link = 0. Half# := arg# / 2. = half# + half#)|\
             :=> integer` link (Arg# := integer` link = 0. = arg#)",
        ),

        "value" => Shared(
            ":= %formula%|:= %formula%|:= %formula%|:- %formula%|:= integer` link (= %formula%)|\
             := integer` variable (= %formula%)|:= (integer (= %formula%; = 0))>>|\
             := \\\\%formula%",
        ),
        "holder" => Shared(
            ":= void (Field := %formula%)|:= void (Field := integer` link = %formula%)|\
             := %pair% (Given = %formula%)|:= %pair%` variable (= %pair% (Given = %formula%))|\
             := %pair%` link (= %pair% (Given = %formula%))",
        ),
        "pair" => Sole(
            "::=> void (Given := integer` link = 0. Field := given + 1)|\
             ::=> void (Given := integer` link = 0. Field := %repeated:given%)",
        ),
        "table" => Shared(
            ":= integer` row [[%formula%, %digit%]]|:= integer` array [[%formula%, %source%]]|\
             := integer` row [[(integer (= %formula%; = 0))>>, 2]]|\
             := integer` row (%source% > 3? = [7, 8]. = [%formula%, 1])",
        ),
        "lazy" => Few("%value%|%value%|(%holder%: field)|(%table% [%index%])"),
        "trial" => Few("%uses=lazy%|%uses=lazy%|$x# = %formula%\n%uses:x#%|\
             $x# = %formula%\n%uses:x#%|%user=formula%; void\n|%user=formula%; void\n|\
             %stored=formula%|\
             $r# = %pair% (Given = %formula%)\n$x# = r#: field\n%uses:x#%"),

        // Sentences, each with its line end, that use `@` several times.
        "uses" => {
            Any("%line:@%%step%%line:@%|%line:@%%step%%line:@%|%step%%line:@%%step%%show:@%|\
             %line:@%%show:@%%step%%show:@%")
        }
        "step" => Any("%change%; void\n"),
        "show" => Any("print [@]; void\n"),
        "line" => Any("%show:@%|%use:@%"),
        "use" => Few("%show:@%|print [@ + @]; void\n|\
             print [@ * 100 + (integer (%change%; void. = 0)) + @]; void\n|\
             %read% > 3? (\n%step%%line:@%)\n|\
             @ > 4, (\n%step%%show:@%); (\n%line:@%)\n|\
             ``0 $ i# {\n%line:@%%step%i# +<< 1\ni# < 3?..\n}\n|\
             ``0 $ i# {\ni# == 1? (\n%step%)\n%line:@%i# +<< 1\ni# < 3?..\n}\n|\
             ``0 $ i# {\ni# >= %read% - 2; i# > 2?!\n%show:@%i# +<< 1...\n}\n|\
             ``0 $ i# {\n$y# = @ + i#\n%show:y#%i# +<< 1\n%show:y#%i# < 2?..\n}\n|\
             [1, 2] {\n%line:@%%step%}\n|\
             %user:@%; void\n|%user:@%; void\n|%stored:@%|\
             $y# = %repeated:@%\n%uses:y#%|\
             $y# = (@ + 0)>>? (\n%step%print [y#] [@]; void\n)\n|\
             $y# = @\n%visitor%: visit (Seen = y#); void\n"),
        "user" => Callee(":=> void (\nArg# := integer` link = 0\n%uses:arg#%)"),
        "host" => Sole("::=> void (Visit :=> void (Seen :=< integer` link. print [seen]))"),
        "visitor" => Shared(
            ":= %host%` variable (= %guest%)|\
             := %host%` link (%read% > 3? = %guest%. = %host% ())|\
             := %host%` link (%read% > 2? = %guest%. = %guest%)",
        ),
        "guest" => Any("%host% (*Visit (print \"v\"))|%host% (*Visit (\n%uses:seen%))"),

        "stored" => Few("%in variable:@%|%in variable:@%|%in variable:@%|\
             $x# = @\n$p# = %cells%\np# [0] <- x#; void\n$y# = p# [0]\n%uses:y#%|\
             $x# = @\n$p# = %pair%` variable\np# <- %pair% (Given = x#)\n\
             $y# = p#: field\n%uses:y#%|\
             %in collection:@%"),
        "in variable" => Any("$p# = %slot%\np# <- @; void\n%uses:p#%"),
        "in collection" => Any("%in variable:@%"),
        "slot" => Own(":= ``0|:= integer` variable"),
        "cells" => Own(":= integer` array [[0]]"),
        _ => return None,
    })
}
