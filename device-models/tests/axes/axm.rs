use device_models::profile::Protocol;

use crate::rig::Rig;

const REACHED: u16 = 1 << 10;
/// 100 rad/s.
const SPEED: &str = "TARGET_VELOCITY=17089132";

fn on_serial() -> Rig {
    Rig::new("phase-axm", Protocol::Modbus)
}

fn restarted_with(settings: &str) -> Rig {
    let mut rig = on_serial();
    rig.set(settings);
    rig.operate(&["front panel"]);
    rig
}

fn enabled_in(mode: i8) -> Rig {
    let mut rig = Rig::new("phase-axm", Protocol::Canopen);
    rig.start_node();
    rig.set(&format!("MODE_OF_OPERATION={mode} CONTROLWORD=6 CONTROLWORD=15"));
    rig
}

#[test]
fn the_inputs_and_outputs_follow_tables_2_1_and_2_2() {
    let mut rig = on_serial();
    let seen = |rig: &mut Rig| (rig.speed(), rig.read("DD_DIGITAL_OUTPUTS"));
    rig.adjust("AI0", 5.0);
    for (input, speed, outputs) in
        [("DI6", 0.0, 0.0), ("DI0", 157.0, 3.0), ("DI2", -157.0, 3.0), ("DI1", 0.0, 1.0), ("DI6", 0.0, 1.0)]
    {
        rig.operate(&[input]);
        assert_eq!(seen(&mut rig), (speed, outputs), "after {input}");
    }
    rig.adjust("AI1", 5.0);
    rig.operate(&["blocked", "DI1"]);
    assert_eq!([rig.read("SYS_DSP_CURR_QUAD"), rig.read("SYS_DSP_DATO1")], [-150.0; 2]);
}

#[test]
fn only_a_rising_edge_enables() {
    let mut rig = on_serial();
    rig.adjust("AI0", 1.0);
    rig.operate(&["DI6", "DI0"]);
    rig.unit.raise("Fan blocked");
    rig.wait(2000);
    assert_eq!((rig.speed(), rig.read("DD_LEDS")), (0.0, f64::from(0x0909)));
    rig.operate(&["Power cut", "DI0", "DI0"]);
    rig.operate(&["Power cut"]);
    assert_eq!((rig.speed(), rig.status()), (0.0, 0x40));
    rig.operate(&["DI0", "DI0"]);
    assert_eq!(rig.speed(), 31.0);
}

#[test]
fn settings_take_effect_when_the_manual_says() {
    let mut rig = on_serial();
    rig.set("SYS_RG_POS_SPLIM=100 SYS_RG_NEG_SPLIM=100");
    rig.adjust("AI0", 5.0);
    rig.operate(&["DI6", "DI0"]);
    rig.set("SYS_IC_P_FAK=30000");
    rig.wait(1000);
    assert_eq!((rig.speed(), rig.read("SYS_ALARM_MASK")), (157.0, 0.0));
    rig.operate(&["DI0"]);
    rig.operate(&["DI0"]);
    assert_eq!(rig.read("SYS_ALARM_MASK"), 8.0, "a current loop that oscillates trips");
    rig.set("SYS_IC_P_FAK=3000");
    rig.operate(&["DI0", "front panel"]);
    rig.operate(&["DI0"]);
    assert_eq!(rig.speed(), 50.0);
}

#[test]
fn a_load_bends_the_position_by_the_manuals_formula_until_there_is_integral_gain() {
    let mut rig = enabled_in(1);
    rig.adjust("Load torque", 1.0);
    assert_eq!(rig.read("SYS_SPL_POS_ERR"), 50_000.0 / 20.0);
    rig.set("SYS_SPL_I_FAK=20");
    rig.wait(1000);
    assert_eq!((rig.read("SYS_SPL_POS_ERR"), rig.read("SYS_SPL_W_OUT")), (0.0, 100.0));
}

#[test]
fn the_current_test_makes_its_square_wave_and_no_torque() {
    let mut rig = restarted_with("SYS_SEL_MODE=Test TG_CYC=1000");
    rig.unit.operate("Enable input (DI0)");
    rig.wait(500);
    for level in [50.0, 150.0, 50.0] {
        assert_eq!([rig.read("SYS_SPL_W_OUT"), rig.read("SYS_DSP_DATO1"), rig.speed()], [level, level, 0.0]);
        rig.wait(1000);
    }
}

#[test]
fn phasing_turns_to_the_index_or_names_the_fault() {
    for (poles, fault, verdict) in [(8, "DI3", 0.0), (8, "blocked", 1.0), (8, "swapped", 2.0), (6, "DI3", 3.0)] {
        let mut rig = restarted_with(&format!("SYS_SEL_MODE=Test SYS_SEL_TEST=1 SYS_MOT_N_POLES={poles}"));
        assert_eq!(rig.read("TEST_ERR"), 5.0);
        rig.operate(&[fault, "DI0"]);
        rig.wait(5000);
        assert_eq!(rig.read("TEST_ERR"), verdict, "{poles} {fault}");
        if verdict == 0.0 {
            rig.adjust("misaligned", -7.5);
            assert_eq!([rig.read("PH_ERR"), rig.read("SYS_ENC1_VI_TU"), rig.speed()], [-7.5, 1.0, 0.0]);
        }
    }
}

#[test]
fn velocity_mode_ignores_halt_and_keeps_its_mode_until_disabled() {
    let mut rig = enabled_in(3);
    rig.set(&format!("{SPEED} CONTROLWORD=0x10F MODE_OF_OPERATION=1"));
    rig.wait(1000);
    assert_eq!((rig.speed(), rig.status() & REACHED, rig.read("MODE_OF_OPERATION_DISPL")), (100.0, REACHED, 3.0));
    rig.set("CONTROLWORD=7");
    rig.wait(50);
    assert!(rig.status() & 0x6F == 0x27 && (45.0..55.0).contains(&rig.speed()), "it brakes on its ramp");
    rig.wait(100);
    assert_eq!((rig.status() & 0x6F, rig.read("MODE_OF_OPERATION_DISPL")), (0x23, 1.0));
}

#[test]
fn a_quick_stop_goes_by_its_option() {
    for (option, state, speeds) in [(0, 0x40, 85.0..99.0), (5, 0x07, 65.0..75.0), (6, 0x07, -15.0..5.0)] {
        let mut rig = enabled_in(3);
        rig.set(&format!("QUICK_STOP_OPT={option} {SPEED}"));
        rig.wait(1000);
        rig.set("CONTROLWORD=2");
        rig.wait(30);
        assert!(speeds.contains(&rig.speed()) && rig.status() & 0x6F == state, "{option}: {}", rig.speed());
    }
}

#[test]
fn a_move_can_be_halted_and_arrives() {
    let mut rig = enabled_in(1);
    rig.set("TARGET_POSITION=6553600 CONTROLWORD=0x1F CONTROLWORD=0x0F");
    rig.wait(500);
    rig.set("CONTROLWORD=0x10F");
    rig.wait(1000);
    assert_eq!((rig.speed(), rig.status() & REACHED), (0.0, 0));
    rig.set("CONTROLWORD=0x0F");
    rig.wait(3000);
    assert_eq!((rig.read("POSITION_ACTUAL_VALUE"), rig.status() & REACHED), (6_553_600.0, REACHED));
}

#[test]
fn enabling_in_pre_operational_is_an_alarm() {
    let mut rig = Rig::new("phase-axm", Protocol::Canopen);
    rig.set("CONTROLWORD=6 CONTROLWORD=15");
    assert_eq!((rig.status() & 0x4F, rig.read("SYS_FAIL")), (8, 64.0));
}
