//! The attributes that let a formula be written out as WGSL.
