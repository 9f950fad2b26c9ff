use super::Cell;
use crate::profile::ParameterId;

/// What views ask of all the cells in every frame.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// In ascending order.
    pub edited: Vec<ParameterId>,
    pub unstored: usize,
    pub awaiting_restart: usize,
}

impl Tally {
    /// All that it counts of a cell.
    pub(super) fn marks(cell: &Cell) -> [bool; 3] {
        [cell.edit.is_some(), cell.unstored, cell.awaits_restart]
    }

    pub(super) fn of(cells: &[Cell]) -> Self {
        let mut tally = Self::default();
        for (at, cell) in cells.iter().enumerate() {
            let [is_edited, unstored, awaits_restart] = Self::marks(cell);
            if is_edited {
                tally.edited.push(ParameterId(at));
            }
            tally.unstored += usize::from(unstored);
            tally.awaiting_restart += usize::from(awaits_restart);
        }
        tally
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;
    use crate::profile::Catalogue;
    use crate::value::Value;

    #[test]
    fn the_tally_follows_every_change_to_a_cell() {
        let mut model = Model::new(Catalogue::default().load("cia301").unwrap().dictionary(None).unwrap());
        let [one, other] = [ParameterId(3), ParameterId(7)];
        assert_eq!(model.tally(), &Tally::default());
        model[other].set_edit(Some(Value::Int(1)));
        model[one].set_edit(Some(Value::Int(2)));
        assert_eq!(model.edits(), [(one, Value::Int(2)), (other, Value::Int(1))]);
        (model[one].edit, model[one].unstored, model[one].awaits_restart) = (None, true, true);
        assert_eq!(model.tally(), &Tally { edited: vec![other], unstored: 1, awaiting_restart: 1 });
        model.cells_mut().for_each(|cell| cell.unstored = false);
        assert_eq!(model.tally().unstored, 0);
        model.take_reading(other, Value::Int(5));
        assert!(model.tally.get().is_some());
        model.take_reading(one, Value::Int(5));
        assert_eq!(model.tally(), &Tally { edited: vec![other], unstored: 0, awaiting_restart: 0 });
    }
}
