//! Recognises the named schemes that a scheme coincides with.

use super::{Family, Scheme};
use crate::basis::Jacobi;

/// Gradients that agree to this fraction of their size belong to the same scheme.
const TOLERANCE: f64 = 1e-9;

impl Scheme {
    /// The simpler descriptions of these correction functions: `dg`, `sd`, `g2` and `lcl`, or else the member of
    /// `osfr`, `qdg` or `jacobi-sd` that they are.
    pub fn equivalents(&self) -> Vec<Family> {
        let is_same =
            |family: &Family| Self::build(self.order, family.clone()).is_ok_and(|other| self.has_gradients_of(&other));
        let named: Vec<Family> =
            [Family::Dg, Family::Sd, Family::G2, Family::Lcl].into_iter().filter(is_same).collect();
        if !named.is_empty() {
            return named;
        }
        // OSFR differs from DG only in its top mode, which it divides by 1 + ι/ι_crit.
        let ratio = (self.order as f64 + 0.5) / self.modal_correction().direct[self.order] - 1.0;
        let mut members = vec![Family::Osfr { c: 2.0 * ratio * super::iota_crit(self.order, Jacobi::LEGENDRE) }];
        if let Family::Jacobi { alpha, beta, .. } = self.family {
            members.extend([Family::Qdg { alpha, beta }, Family::JacobiSd { alpha, beta }]);
        }
        members.into_iter().filter(|family| family.name() != self.family.name() && is_same(family)).collect()
    }

    #[doc(hidden)]
    pub fn has_gradients_of(&self, other: &Self) -> bool {
        let [ours, theirs] = [self, other].map(|scheme| scheme.correction.gradients(self.points()).concat());
        let size = ours.iter().fold(0.0, |size, g| g.abs().max(size));
        ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() <= TOLERANCE * size)
    }
}
