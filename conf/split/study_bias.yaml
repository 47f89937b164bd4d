kind: study_bias
