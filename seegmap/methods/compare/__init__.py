"""Any result against the surgery or the clinicians' labels."""
