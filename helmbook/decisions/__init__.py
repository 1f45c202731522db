"""From one fitted survey to a decision. This layer joins the detection and transmission studies."""
