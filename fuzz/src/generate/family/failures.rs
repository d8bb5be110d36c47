//! Inputs that fail, and are used late or on some paths; inputs that never end, and are not used.

use crate::generate::grammar::Rule::{self, Any, Callee, Few, Shared};

pub fn rules(rule: &str) -> Option<Rule> {
    Some(match rule {
        "trial" => Any("%attempt%%step%%attempt%|%attempt%|$x# = %formula%\n%uses:x#%|\
             ``0 $ i# {\n%attempt%%step%i# +<< 1\ni# < 3?..\n}\n|%uses=lazy%"),
        "show" => Any("print [@]; print \"!\"\n"),
        "attempt" => Any("%show=call%"),
        "call" => Few("%hesitant=formula%|%hesitant=formula%|%hesitant=risky%|\
             %careless=endless%|%careless=endless%|%failing=endless%|\
             (integer (\n$x# = %endless%\n%never%? = x# + x#\n= %digit%\n))|\
             (integer (\n$x# = %endless%\n``0 $ i# {\n--%never%?!\nprint [x#]...\n}\n= 1\n))|\
             (integer (\n$x# = %pair% (Given = %endless%)\n%never%? = x#: field\n= 2\n))|\
             ((integer` row [[%endless%, %risky%]]) [1])|(%false% + %endless%)"),
        "source" => Any("%risky%|%risky%|%read%"),
        "risky" => Few("(12 / (%read% - %digit%))|(12 / (%read% / 3))|([4, 5, 6] [%read%] + 0)|\
             (integer (%read% > 2. = 5))|(integer (%read% < 3. = 5))|%false%|%missing%|\
             ((\"abc\" [%read%]): length)|(integer` link (%read% > 2. = 6))|\
             (integer` link (= (12 / (%read% - 2))>>))"),
        "missing" => Any("%unset%"),
        "unset" => {
            Shared(":= integer` variable|:= integer` link|:= integer` variable (false. = 1)")
        }
        "false" => Any("(1 / (%read% * 0))|(integer (%never%. = 1))|([1] [%read% + 1000] + 0)"),
        "never" => Any("(%read% == 123456789)"),
        "endless" => Few("(integer (\n``0 $ i# {\ni# < 0?!\n...\n}\n= 1\n))|\
             (integer (\n$i# = ``1\n{i# <> 0? i# +<< 2...}\n= i#\n))|\
             %abyss=digit%|%abyss=read%|(%ring% + 1)|(%stuck% + 1)"),
        "abyss" => Callee(
            "::=> integer (Arg# :=< integer` link. $a# = (arg# + 1)>>. = /abyss# (Arg# = a#))|\
             ::=> integer (Arg# :=< integer` link. $a# = arg#. = /abyss# (Arg# = a#) + 1)",
        ),
        "ring" => Shared("::= integer (= /ring# + 1)|::= integer` link (= /ring# * 2)"),
        "stuck" => Shared(":= integer` variable ({%never%?!. ...}. = 1)"),
        "hesitant" => Callee(
            ":=> integer (\nArg# := integer` link = 0\nprint \"h\"\n= arg# + arg#\n)|\
             :=> integer (\nArg# := integer` link = 0\n%step%= arg#\n)|\
             :=> integer (\nArg# := integer` link = 0\n= arg# * arg#; = -1\n)|\
             :=> integer (\nArg# := integer` link = 0\n%read% > 2? = arg#\n= 0\n)|\
             :=> integer (\nArg# := integer` link = 0\narg# > 0? = 1\n%step%= arg#; = -2\n)|\
             :=> integer (\nArg# := integer` link = 0\narg#? print \"l\"\n\
             --arg#->? = -3\n= arg#\n)|\
             :=> integer (\nArg# := integer` link = 0\n%uses:arg#%= 1\n)",
        ),
        "careless" => Callee(
            ":=> integer (Arg# := integer` link = 0. = %digit%)|\
             :=> integer (Arg# := integer` link = 0. %never%? = arg#. = 1)|\
             :=> integer (Arg# := integer` link = 0. --%never%? = 2. = arg# + arg#)|\
             :=> integer (Arg# := integer` link = 0. = %read%; = 3 + %false% + arg#)|\
             :=> integer (Arg# := integer` link = 0. arg#. = 4)|\
             :=> integer (Arg# := integer` link = 0. $p# = %slot%. p# <- arg#. = 5)|\
             :=> integer (Arg# := integer` link = 0. << 6. = arg#)|\
             ::=> integer (\nArg# :=< integer` link\nLeft# := integer` link = 2\nLeft# == 0? = 7\n\
             Left# < 0? = arg#\n$l# = left# - 1\n$a# = arg# + 1\n\
             = /careless# (Arg# = a#. Left# = l#)\n)",
        ),
        // Each way to succeed needs the input, but none is taken.
        "failing" => Callee(
            ":=> integer (Arg# := integer` link = 0. %never%. = arg#)|\
             :=> integer (Arg# := integer` link = 0. = %false% + arg#)|\
             :=> integer (Arg# := integer` link = 0. print \"f\". \
             $f# = (%false%)>>. = arg# * arg#)",
        ),
        _ => return None,
    })
}
