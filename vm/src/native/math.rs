//! The functions of floats that have no instruction.

use super::{Call, Given, Outcome};

pub fn power(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Given::float(call.float(0).powf(call.float(1))))
}

pub fn exponential(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Given::float(call.float(0).exp()))
}

pub fn logarithm(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Given::float(call.float(0).ln()))
}

pub fn sine(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Given::float(call.float(0).sin()))
}

pub fn cosine(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Given::float(call.float(0).cos()))
}

pub fn tangent(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Given::float(call.float(0).tan()))
}

pub fn arc_tangent(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Given::float(call.float(0).atan2(call.float(1))))
}

pub fn float_remainder(call: &mut Call<'_, '_>) -> Outcome {
    Ok(Given::float(call.float(0) % call.float(1)))
}
