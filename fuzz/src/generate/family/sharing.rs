//! Stores that are reached twice, by routes that make a new one each time or lead to the same.

use crate::generate::grammar::Rule::{self, Any, Callee, Few, Shared, Sole};

pub fn rules(rule: &str) -> Option<Rule> {
    Some(match rule {
        "trial" => Few("%twice=reach%|%twice=reach%|%twice=reach%|%both=made%|\
             ``0 $ i# {\n%twice=reach%i# +<< 1\ni# < 2?..\n}\n|\
             $l# = (%type%)` link (= %made%)\n%twice:l#->%|\
             $o# = %made%\n$x# = %repeated:0% + %get:o#%\n%show:x#%%touch:o#%%show:x#%|\
             %borrower=made%; void\n|%borrower=reach%; void\n|%uses=lazy%"),
        "twice" => Any("%touch:@%%look:@%%touch:@%%look:@%|%both:@%|%both:@%|\
             %look:@%$a# = @\n%touch:a#%%look:@%%look:a#%"),
        "both" => Any("$a# = @\n%touch:a#%$b# = @\n%look:b#%%touch:b#%%look:a#%"),
        "touch" => Any("%put:@%; void\n"),
        "look" => Any("print [%get:@%]; void\n"),
        "source" => Any("%get=reach%|(integer ($o# = %reach%. %put:o#%. = %get:o#%))"),
        "change" => Any("%put=reach%|%write%"),
        "borrower" => Callee(":=> void (\nArg# := (%type%)` link = %store%\n%twice:arg#->%)"),
        "made" => Few("%new%|%new%|%route%|(%store% ())|(%store%>>)|(\\\\%store%)|(%new%>>)|\
             (\\\\%new%)|%reach%|(%maker%-> ())|(%maker%->>>)|(\\\\%maker%->)|%builder=digit%->"),
        "reach" => Few("%maker%->|%maker%->|(%maker% ())->|(%rack% [%index%])->|\
             (%rack% [%index%])->|(%crate%: content)|(%crate%: content)|(%crate%: lent)->|\
             %builder=digit%->|%frozen%->"),
        "maker" => Shared(
            ":= (%type%)` link (= %made%)|:= (%type%)` link (= %made%)|\
             := (%type%)` variable (= %made%)|\
             := (%type%)` link (%read% > 2? = %made%. = %store%)|\
             := (%type%)` link ($o# = %new%. %put:o#%; void. = o#)|\
             := (%type%)` link (Mine# := %new%. = mine#)|\
             := (%type%)` link ($o# = %new%. {<< o#. << %made%...})",
        ),
        "frozen" => Shared(":= %maker%>>|:= \\\\%maker%|:= %maker%|:- %maker%"),
        "rack" => Shared(
            ":= (%type%)` row [[%made%, %made%]]|:= (%type%)` row [[%new%, %store%]]|\
             := ((%type%)` row [[%new%, %made%]])>>|:= \\\\((%type%)` row [[%new%, %new%]])|\
             := (%type%)` array [[%made%, %new%]]|:= 2~(%type%)` duplicates _of [%made%]|\
             := ((%type%)` array)` link (= (%type%)` array [[%new%, %store%]])|\
             := (%type%)` row ($o# = %new%. = (%type%)` row [[o#, o#]])",
        ),
        "case" => Sole(
            "::=> void (Content := %new%. Lent := (%type%)` link (= content))|\
             ::=> void (Content := %new%. Lent := (%type%)` link (= content ()))",
        ),
        "crate" => Shared(
            ":= %case% ()|:= %case%` link (= %case% ())|:= %case%` variable (= %case% ())|\
             := (%case% ())>>|:= %case%` link (Mine# := %case% (). = mine#)|\
             := %case%` link (Mine# := %case% (). = mine#>>)|\
             :- (%case%` row [[%case% (), %case% ()]]) [0]",
        ),
        "builder" => Callee(
            ":=> (%type%)` link (\nArg# := integer` link = 0\n$o# = %new%\n$i# = ``0\n\
             {i# < arg# / 2? (%put:o#%; void), i# +<< 1...}\n= o#\n)|\
             :=> (%type%)` link (\nArg# := integer` link = 0\n$o# = %new%\n%switch% <- o#\n= o#\n)|\
             :=> (%type%)` link (\nArg# := integer` link = 0\narg# > 3? = %store%\n= %new%\n)",
        ),
        _ => return None,
    })
}
