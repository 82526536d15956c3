function version = sedumi_version()
%SEDUMI_VERSION  The release of SeDuMi that kronsdp stands in for. YALMIP gives this one Hermitian blocks as they are.
  version = '1.3.7';
end
