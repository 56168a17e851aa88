"""The proof of agreement with R: cases, recorder, live comparison, studies and benchmark."""
