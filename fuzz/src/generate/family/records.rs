//! Chains of records, whose fields read earlier records and stores that are written afterwards.

use crate::generate::grammar::Rule::{self, Any, Few, Own, Sole};

pub fn rules(rule: &str) -> Option<Rule> {
    Some(match rule {
        "node" => Sole(
            "::=> void (\nBack := /node#` link\nGiven := integer` link = 1\nMark := ``0\n\
             Data := (%type%)` link\nLater := /node#` variable\nFar := %far%\n)",
        ),
        "far" => Any("given + 1|given + mark|%repeated:given%|\
             integer (back? = back: far + given. = given)|\
             integer (back? = back: far + mark. = mark)|\
             integer (data? = %get:data->% + given. = given)|\
             integer (later? = later: given + given. = given)|\
             (integer (= given + mark; = 0))>>|integer` variable (= given + mark)"),
        "trial" => Any("%chain=last%|%chain=last%|%fixed%|%listed=nodes%"),
        "last" => Own(":= %node%` variable (= %node% (Data = %store%))"),
        "nodes" => Own(":= 4~%node%` duplicates _of [%node% (Data = %store%)]"),
        "chain" => Any("$first# = @->\n``0 $ i# {\n$h# = @->\n\
             @ <- %after:h#%\n%during:h#%i# +<< 1\ni# < 3?..\n}\n\
             %read back:@%%alter:first#%%read back:@%%alter:@%%read back:@%"),
        "fixed" => Any("$a# = %node% (Given = %formula%. Data = %store%)\n$b# = %after:a#%\n\
             $c# = %after:b#%\n%read back:c#%%alter:a#%%read back:c#%%alter:b#%%read back:c#%"),
        "listed" => Any("``1 $ i# {\n$k# = (i# - 1)>>\n$h# = @ [k#]%fix%\n\
             @ [i#] <- %after:h#%\ni# +<< 1\ni# < 4?..\n}\n\
             $z# = @ [3]\n$o# = @ [1]\n%read back:z#%%alter:o#%%read back:z#%\
             @ [1] <- %node% (Given = 50)\n@ {print [it: far]; void}\n"),
        // Without the arrow it is the slot, which may get another record.
        "fix" => Any("->|"),
        "after" => Any("%node% (Back = @. Given = %from:@%. Data = %data:@%)"),
        "from" => Few("@: far + 1|@: far + 1|@: given + @: given|@: far + %read%|@: mark + 1|\
             (@: far + 1)>>|%function:@: far%|%get=store% + @: given|%repeated:@: far%"),
        "data" => Few("%store%|%route%|%new%|@: data|@: data"),
        "during" => Few("|%show:@: far%|%step%|@: mark +<< 1\n|%show:@: far%%step%"),
        "read back" => Any("%show:@: far%|%show:@: far%|%show:@: back: far%%show:@: far%|\
             $f# = @: far\n%use:f#%|%show:@: given%%show:@: far%"),
        "alter" => Few("%step%|%step%|@: mark +<< 5\n|@: mark <- %read% + 1\n|\
             $d# = @: data->? %put:d#%; void\n|@: back: mark +<< 1; void\n|\
             @: later <- %node% (Given = %read% + 1)\n"),
        _ => return None,
    })
}
