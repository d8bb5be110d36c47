//! Stands in for the natives of the features that are off. No program that uses one is loaded.

macro_rules! left_out {
    ($($feature:literal: $($name:ident)*;)*) => {$($(
        #[cfg(not(feature = $feature))]
        pub fn $name(_: &mut super::Call<'_, '_>) -> super::Outcome {
            unreachable!("`Program::load` refuses a native that is left out")
        }
    )*)*};
}

left_out! {
    "csv": csv_text csv_open csv_next csv_column csv_cell csv_float csv_integer csv_cell_at csv_size
        csv_line csv_quote;
    "encodings": encoding_set encoding_read_file encoding_decode encoding_encode encoding_compose;
    "json": json_read json_parse json_kind json_string json_integer json_float json_size json_item
        json_key json_member json_text json_quote;
    "patterns": pattern_check pattern_test pattern_search pattern_place pattern_group pattern_replace;
    "rpl": rpl_read rpl_build rpl_count rpl_part rpl_integer rpl_float rpl_string rpl_bytes
        rpl_put_integer rpl_put_float rpl_put_string rpl_put_bytes;
    "time": time_date time_date_part time_add_months time_parse_date time_date_text time_parse_instant
        time_instant_text time_offset time_local_zone;
}
