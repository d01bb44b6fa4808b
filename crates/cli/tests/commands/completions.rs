use crate::support::Sandbox;

#[test]
fn every_shell_gets_the_commands_and_their_flags() {
    let sandbox = Sandbox::new();
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let script = sandbox.succeeds(&format!("completions {shell}"));
        assert!(script.contains("net-migration") && script.contains("donor-rates"), "{shell}");
    }
    assert!(!sandbox.path("demog-out").exists());
    sandbox.refuses("completions dos", "bash");
}
